"""The result of judging a batch."""

from dataclasses import dataclass

import numpy as np

from svdstress.metrics import FAULTS, Criteria
from svdstress.precision import Array


@dataclass(frozen=True)
class Scores:
    """`values` is float64 (metric, n) and `outcomes` uint8 (n,), holding `Outcome` codes.

    A value is NaN where there is nothing to score: no finite answer, a matrix out of range, or a
    metric of the vectors for a values-only method. `unordered` and `sign` faults are scored.
    """

    values: Array
    outcomes: Array

    def take(self, indices: Array) -> "Scores":
        return Scores(self.values[:, indices], self.outcomes[indices])

    def faulty(self) -> Array:
        mask: Array = (self.outcomes >= FAULTS[0].value) & (self.outcomes <= FAULTS[-1].value)
        return mask

    def worst(self, criteria: Criteria) -> Array:
        """Each matrix's largest counted score."""
        largest: Array = np.fmax.reduce(self.values[criteria.counted], axis=0)
        return largest
