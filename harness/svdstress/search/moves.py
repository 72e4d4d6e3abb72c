"""Random changes to matrices, at every size from one ulp to the whole exponent range."""

import numpy as np
from numpy.random import Generator

from svdstress.families.shapes import largest_entries, log_uniform, nudged, signs
from svdstress.precision import Array, Precision

# The entries that a move touches: all, a row, a column, a diagonal, or one.
_PARTS = np.array(
    [
        *([1, 1, 1, 1],) * 4,
        *([1, 1, 0, 0], [0, 0, 1, 1], [1, 0, 1, 0], [0, 1, 0, 1], [1, 0, 0, 1], [0, 1, 1, 0]),
        *np.eye(4, dtype=int),
    ]
).reshape(-1, 2, 2)


def _some_entries(rng: Generator, count: int) -> Array:
    return _PARTS[rng.integers(len(_PARTS), size=count)]


def _steps(rng: Generator, count: int, precision: Precision) -> Array:
    size = log_uniform(rng, (count, 1, 1), -precision.fraction_bits - 1, 0)
    return size * rng.uniform(-1, 1, (count, 2, 2))


def _shake(rng: Generator, matrices: Array, precision: Precision) -> Array:
    """Relative to the whole matrix."""
    size = largest_entries(matrices)[:, None, None]
    return matrices + size * _steps(rng, len(matrices), precision)


def _stretch(rng: Generator, matrices: Array, precision: Precision) -> Array:
    """Relative to each entry."""
    count = len(matrices)
    return matrices + matrices * _steps(rng, count, precision) * _some_entries(rng, count)


def _step_ulps(rng: Generator, matrices: Array, precision: Precision) -> Array:
    return nudged(matrices, rng.integers(-2, 3, matrices.shape), precision)


def _zoom(rng: Generator, matrices: Array, precision: Precision) -> Array:
    """The same shape with other roundings."""
    return matrices + matrices * _steps(rng, len(matrices), precision)[:, :1, :1]


def _shift_exponents(rng: Generator, matrices: Array, precision: Precision) -> Array:
    count = len(matrices)
    reach = log_uniform(rng, (count, 1, 1), 0, precision.max_exponent.bit_length() + 1)
    octaves = reach * signs(rng, (count, 1, 1)) * _some_entries(rng, count)
    return np.ldexp(matrices, octaves.astype(np.int32))


def _rewrite_entry(rng: Generator, matrices: Array, precision: Precision) -> Array:
    """One entry becomes zero, or ± an entry: the structure that special cases test for."""
    flat, rows = matrices.reshape(-1, 4).copy(), np.arange(len(matrices))
    source, target = rng.integers(4, size=(2, len(rows)))
    flat[rows, target] = flat[rows, source] * rng.integers(-1, 2, len(rows))
    return flat.reshape(-1, 2, 2)


_MOVES = (
    *(_shake,) * 3,
    *(_stretch,) * 3,
    _step_ulps,
    _zoom,
    _shift_exponents,
    _rewrite_entry,
)


def mutated(rng: Generator, parents: Array, precision: Precision) -> Array:
    """A child of each parent, rounded; some may have overflowed. Parents come in random order."""
    groups = np.array_split(parents.astype(np.float64), len(_MOVES))
    with np.errstate(all="ignore"):
        children = [move(rng, group, precision) for move, group in zip(_MOVES, groups, strict=True)]
    return precision.round(np.concatenate(children))
