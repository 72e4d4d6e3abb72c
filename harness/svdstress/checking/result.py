"""What a check finds."""

from dataclasses import asdict, dataclass, field
from typing import Any

from svdstress.search.results import SafeRange


@dataclass(frozen=True)
class Finding:
    """All the failures of one kind in one precision. Matrices are four hex floats, row by row."""

    precision: str
    kind: str  # a metric, a fault, or "convention" if the answers could not be read at all
    error: float | None  # the worst score; None for a fault
    matrix: list[str]
    simplest: list[str]
    simplest_error: float | None
    count: int
    families: list[str]
    message: str  # what the target said or answered on the simplest matrix


@dataclass(frozen=True)
class Coverage:
    """What was tried in one precision."""

    precision: str
    convention: str
    column_major_input: bool
    promoted: bool
    per_family: int | None  # None for a case file or recorded results
    matrices: int  # sampled, out-of-range and skipped ones included
    out_of_range: int
    skipped: int
    searched: int  # evaluations of the hunt and the search for the safe range
    worst: dict[str, float]  # by metric
    safe_range: SafeRange | None


@dataclass(frozen=True)
class CheckResult:
    target: str
    tolerance: float
    findings: list[Finding]
    coverage: list[Coverage] = field(default_factory=list)
    notes: list[str] = field(default_factory=list)

    @property
    def passed(self) -> bool:
        return not self.findings and not any(part.skipped for part in self.coverage)

    def __bool__(self) -> bool:
        """So that `assert svdstress.check(f)` cannot pass by accident."""
        return self.passed

    def to_json(self) -> dict[str, Any]:
        return {"passed": self.passed, **asdict(self)}
