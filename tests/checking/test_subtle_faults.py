"""The default check catches each subtle fault, and passes the same code without it."""

import numpy as np
import pytest

import svdstress
from subjects import faulty
from support import SUBJECTS
from svdstress.notation import matrix_from_hex
from svdstress.search.simplest import complexity


@pytest.mark.parametrize("fault", faulty.FAULTS)
def test_the_default_check_catches(fault, precision):
    result = svdstress.check(f"{SUBJECTS}/faulty.py:{fault}", precisions=precision.name)
    assert not result
    kind = faulty.FAULTS[fault]
    finding = {finding.kind: finding for finding in result.findings}[kind]
    worst, simplest = map(matrix_from_hex, (finding.matrix, finding.simplest))
    assert complexity(simplest) <= complexity(worst)
    matrices = precision.round([worst, simplest])
    with np.errstate(all="ignore"):
        answer = faulty.closed_form(matrices, fault)
    scores = svdstress.score(matrices, *answer, "mpmath", implementation="numpy")
    if finding.error is None:
        assert scores.fault.tolist() == [kind, kind]
    else:
        assert scores[kind].tolist() == pytest.approx([finding.error, finding.simplest_error])
        assert scores[kind][1] >= max(100, finding.error / 4)


def test_the_same_code_without_a_fault_passes_on_a_million_matrices():
    result = svdstress.check(faulty.closed_form, count=50_000)
    assert result.passed
    assert min(part.matrices - part.out_of_range for part in result.coverage) > 1_000_000
