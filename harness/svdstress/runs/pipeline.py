"""One task through the stages: generate, decompose, judge, count."""

import time
from dataclasses import dataclass, field

import numpy as np

from svdstress.families.family import CHUNK
from svdstress.implementations.interface import Answers, Implementation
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
from svdstress.scoring.scores import Scores


@dataclass(frozen=True)
class _Lane:
    """One implementation's part of a task."""

    method: Implementation
    cell: Tally
    sampled: list[tuple[Array, Answers, Scores]] = field(default_factory=list)


def run_task(task: Task) -> Tally:
    """A cell for each implementation."""
    tally = Tally.empty(len(task.implementations))
    lanes = [
        _Lane(resident(implementation, task.precision), tally[i])
        for i, implementation in enumerate(task.implementations)
        if task.precision in implementation.precisions
    ]
    for index in task.chunks:
        matrices = task.family.chunk(task.seed, task.precision, task.count, index)
        _run_chunk(task, matrices, task.audited[task.audited // CHUNK == index] % CHUNK, lanes)
    for lane in lanes:
        if lane.sampled:
            _audit_sample(task, lane)
    return tally


def _run_chunk(task: Task, matrices: Array, audited: Array, lanes: list[_Lane]) -> None:
    reference = fast_reference(matrices)
    places = profile_places(matrices, reference)
    for lane in lanes:
        convention = lane.method.convention(task.precision)
        start = time.perf_counter()
        answers = lane.method.decompose(matrices)
        lane.cell.seconds[...] += time.perf_counter() - start
        if task.reference == "mpmath":
            scores = judge_exactly(matrices, answers, convention)
        else:
            scores = judge_fast(matrices, answers, convention, reference)
        if len(audited):
            lane.sampled.append((matrices[audited], answers.take(audited), scores.take(audited)))
        count_into(lane.cell, matrices, answers, scores, places, task.tolerance)


def _audit_sample(task: Task, lane: _Lane) -> None:
    """Once a task: going back and forth between mpmath and the kernels slows both."""
    matrices, answers, scores = zip(*lane.sampled, strict=True)
    sample, convention = Scores.joined(scores), lane.method.convention(task.precision)
    audit(lane.method.name, np.concatenate(matrices), Answers.joined(answers), convention, sample)
    lane.cell.audited[...] += np.count_nonzero(sample.outcomes != Outcome.SKIPPED.value)
