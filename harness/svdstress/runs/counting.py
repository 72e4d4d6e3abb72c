"""Counting a judged batch into a tally."""

import numpy as np

from svdstress.arithmetic.compiled import inlined, kernel
from svdstress.arithmetic.entries import largest_magnitude, load, load_doubles, load_pair, store
from svdstress.arithmetic.exponents import exponent_of, true_exponent
from svdstress.implementations.interface import Answers
from svdstress.metrics import FAULTS, METRICS, Outcome
from svdstress.precision import Array, precision_of
from svdstress.runs.bins import (
    AXES,
    LOWEST_EXPONENT,
    PROFILE_BINS,
    SCORE_BINS,
    STEP_BITS,
    profile_octaves,
)
from svdstress.runs.tally import Tally
from svdstress.scoring.fast_reference import Reference
from svdstress.scoring.scores import Scores

_METRIC_COUNT, _OUTCOME_COUNT, _AXIS_COUNT = len(METRICS), len(Outcome), len(AXES)
_FIRST_BIN = ((1023 + LOWEST_EXPONENT) << STEP_BITS) - 1
_BLOCK = 512  # matrices whose scratch data stays in the first-level cache


@kernel
def place_on_axes(
    matrices: Array, reference: Reference, widths: tuple[int, int], bottom: int, places: Array
) -> None:
    per_ratio, per_scale = 1.0 / widths[0], 1.0 / widths[1]
    for i in range(len(matrices) // 4):
        sigma1 = sum(load_pair(reference.sigma1, i))
        condition = exponent_of(sigma1 / sum(load_pair(reference.sigma2, i)))
        scale = true_exponent(largest_magnitude(load_doubles(matrices, i))) - bottom
        gap = exponent_of(sigma1 / reference.gap[i])
        bins = _bin(condition, per_ratio), _bin(scale, per_scale), _bin(gap, per_ratio), 0
        store(places, i, bins)


@inlined
def _bin(octave: int, per_width: float) -> int:
    # The half keeps the product clear of a whole number, and so of its own rounding.
    return min(max(int((octave + 0.5) * per_width), 0), PROFILE_BINS - 1)


def profile_places(matrices: Array, reference: Reference) -> Array:
    """Each matrix's bin on each of AXES, flat with four bytes a matrix."""
    precision = precision_of(matrices)
    places = np.empty(matrices.size, np.uint8)
    widths = profile_octaves(precision)
    place_on_axes(matrices.reshape(-1), reference, widths, precision.tiny_exponent, places)
    return places


@kernel
def count_scores(
    scores: Array, tolerance: float, bins: Array, histogram: Array
) -> tuple[int, float]:
    """Add to the histogram; return how many are over the tolerance, and the largest or NaN."""
    over, top = 0, -1
    for i in range(len(scores)):
        # Non-negative doubles are ordered like their bits, and integer maxima vectorise.
        bits = np.float64(scores[i]).view(np.int64)
        scored = scores[i] >= 0
        over += scores[i] > tolerance
        top = max(top, bits if scored else -1)  # type: ignore[assignment]
        bins[i] = max((bits >> (52 - STEP_BITS)) - _FIRST_BIN, 0) if scored else SCORE_BINS
    for i in range(len(scores)):
        if bins[i] < SCORE_BINS:
            histogram[bins[i]] += 1
    return over, np.int64(top).view(np.float64)


@inlined
def _key(score: float) -> int:
    """A float32's bits, which order as it does; −1, a NaN's bits, for no score."""
    return np.float32(score).view(np.int32) if score >= 0 else np.int32(-1)  # type: ignore[return-value]


@inlined
def _raise_to(worst: Array, place: int, keys: Array, i: int) -> None:
    old, new = load(worst, place), load(keys, i)
    highest = max(old[0], new[0]), max(old[1], new[1]), max(old[2], new[2]), max(old[3], new[3])
    store(worst, place, highest)


@kernel
def count_profiles(
    values: Array, outcomes: Array, places: Array, keys: Array, worst: Array, counts: Array
) -> None:
    """`worst` and `keys` hold eight keys a bin and a matrix, so that a maximum is one instruction."""
    for start in range(0, len(outcomes), _BLOCK):
        size = min(_BLOCK, len(outcomes) - start)
        for j in range(size):
            v = values[:, np.uint64(start + j)]
            store(keys, 2 * j, (_key(v[0]), _key(v[1]), _key(v[2]), _key(v[3])))
            store(keys, 2 * j + 1, (_key(v[4]), _key(v[5]), _key(v[6]), _key(v[6])))
        for j in range(size):
            i = np.uint64(start + j)
            for axis in range(_AXIS_COUNT):
                place = axis * PROFILE_BINS + np.int64(places[np.uint64(4 * (start + j) + axis)])
                _raise_to(worst, 2 * place, keys, 2 * j)
                _raise_to(worst, 2 * place + 1, keys, 2 * j + 1)
                counts[np.uint64(place * _OUTCOME_COUNT + outcomes[i])] += 1


def count_into(
    tally: Tally, matrices: Array, answers: Answers, scores: Scores, places: Array, tolerance: float
) -> None:
    def case(i: np.intp) -> Array:
        return np.concatenate([x[i].ravel() for x in (matrices, answers.u, answers.s, answers.vt)])

    bins = np.empty(len(matrices), np.uint16)
    for metric, values in enumerate(scores.values):
        over, top = count_scores(values, tolerance, bins, tally.histogram[metric])
        tally.over_tolerance[metric] += over
        if top >= 0 and not top <= tally.worst[metric]:
            tally.worst[metric], tally.worst_cases[metric] = top, case(np.argmax(values == top))

    worst = np.full((_AXIS_COUNT, PROFILE_BINS, 8), -1, np.int32)
    keys, counts = np.empty(8 * _BLOCK, np.int32), tally.profile_outcomes
    count_profiles(scores.values, scores.outcomes, places, keys, worst.ravel(), counts.ravel())
    # Eight significant bits are plenty for a plot, and halve the stored run.
    highest = (worst & ~0xFFFF).view(np.float32)[..., :_METRIC_COUNT]
    np.fmax(tally.profile_worst, highest, out=tally.profile_worst)

    totals = counts[0].sum(axis=0)
    for fault in FAULTS:
        if totals[fault] and not tally.outcomes[fault]:
            tally.fault_cases[fault] = case(np.argmax(scores.outcomes == fault.value))
    tally.outcomes[:] = totals
