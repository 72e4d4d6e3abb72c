"""One task through the stages: generate, decompose, judge, count."""

import time

import numpy as np

from svdstress.families.family import CHUNK
from svdstress.implementations.interface import Implementation
from svdstress.metrics import Outcome
from svdstress.precision import Array
from svdstress.runs.counting import count_into, profile_places
from svdstress.runs.plan import Task
from svdstress.runs.resident import resident
from svdstress.runs.tally import Tally
from svdstress.scoring.audit import audit
from svdstress.scoring.exact import judge_exactly
from svdstress.scoring.fast import judge_fast
from svdstress.scoring.fast_reference import fast_reference


def run_task(task: Task) -> Tally:
    """A cell for each implementation."""
    tally = Tally.empty(len(task.implementations))
    methods = [
        (resident(implementation, task.precision), tally[i])
        for i, implementation in enumerate(task.implementations)
        if task.precision in implementation.precisions
    ]
    for index in task.chunks:
        matrices = task.family.chunk(task.seed, task.precision, task.count, index)
        audited = task.audited[task.audited // CHUNK == index] % CHUNK
        _run_chunk(task, matrices, audited, methods)
    return tally


def _run_chunk(
    task: Task, matrices: Array, audited: Array, methods: list[tuple[Implementation, Tally]]
) -> None:
    reference = fast_reference(matrices)
    places = profile_places(matrices, reference)
    for method, cell in methods:
        convention = method.convention(task.precision)
        start = time.perf_counter()
        answers = method.decompose(matrices)
        cell.seconds[...] += time.perf_counter() - start
        if task.reference == "mpmath":
            scores = judge_exactly(matrices, answers, convention)
        else:
            scores = judge_fast(matrices, answers, convention, reference)
        if len(audited):
            sample = scores.take(audited)
            audit(method.name, matrices[audited], answers.take(audited), convention, sample)
            cell.audited[...] += np.count_nonzero(sample.outcomes != Outcome.SKIPPED.value)
        count_into(cell, matrices, answers, scores, places, task.tolerance)
