"""Timing rivals fairly on a machine whose speed drifts."""

import time
from collections.abc import Callable, Mapping
from statistics import median

Rivals = Mapping[str, tuple[Callable[[], object], int]]  # each a call, and the matrices it does


def nanoseconds_each(rivals: Rivals, rounds: int = 9) -> dict[str, float]:
    """The median over rounds in which every rival takes a turn, each after a call to warm up."""
    times: dict[str, list[float]] = {name: [] for name in rivals}
    for _ in range(rounds):
        for name, (call, matrices) in rivals.items():
            call()
            start = time.perf_counter()
            call()
            times[name].append(1e9 * (time.perf_counter() - start) / matrices)
    return {name: median(samples) for name, samples in times.items()}


def show(name: str, value: float, unit: str, remark: str = "") -> None:
    print(f"  {name:<44}{value:>12,.1f} {unit:<4}{remark}".rstrip(), flush=True)
