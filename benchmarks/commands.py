"""Whole commands: start-up with a cold and a warm cache, and memory against the count."""

import os
import subprocess
import sys
import tempfile
import time
from contextlib import suppress
from pathlib import Path

import psutil

from benchmarks.timing import show

CLOSED_FORMS = (
    "row-rotation,row-rotation-cosine,row-rotation-unscaled,row-rotation-mended,"
    "gram-atan2,blinn,polar-jacobi,accurate"
)
MEMORY_COUNT = 1_000_000
# 19 families without an end, in two precisions.
BILLION_COUNT = 26_500_000


def _run(arguments: list[str], cache: str | None = None) -> tuple[float, float]:
    """Seconds, and the peak in MB of the summed resident memory of it and its workers."""
    environment = {**os.environ, **({"NUMBA_CACHE_DIR": cache} if cache else {})}
    start, peak = time.perf_counter(), 0
    quiet = subprocess.DEVNULL
    process = psutil.Popen(
        [sys.executable, *arguments], env=environment, stdout=quiet, stderr=quiet
    )
    while process.poll() is None:
        with suppress(psutil.Error):
            peak = max(peak, sum(p.memory_info().rss for p in (process, *process.children())))
        time.sleep(0.02 if cache else 0.1)
    if process.returncode:
        raise SystemExit(f"{' '.join(arguments)} exited with {process.returncode}")
    return time.perf_counter() - start, peak / 1e6


def measure_startup() -> None:
    print("Start-up: with an empty cache of compiled code, then again")
    with tempfile.TemporaryDirectory() as scratch:
        quick = [
            "-m",
            "svdstress",
            "run",
            "--suite",
            "quick",
            "--no-report",
            "--out",
            f"{scratch}/r",
        ]
        commands = {
            "svdstress --help": ["-m", "svdstress", "--help"],
            "svdstress list": ["-m", "svdstress", "list"],
            "import and call svdstress.svd": [
                "-c",
                "import svdstress as s; s.svd([[1, 2], [3, 4]])",
            ],
            "run --suite quick --no-report": quick,
        }
        for index, (name, arguments) in enumerate(commands.items()):
            cache = f"{scratch}/cache{index}"
            cold, cached = _run(arguments, cache)[0], _run(arguments, cache)[0]
            kernels = len(list(Path(cache).rglob("*.nbc")))
            show(name, cached, "s", f"cached; {cold:.1f} s cold, compiling {kernels} kernels")


def _closed_form_run(count: int) -> tuple[float, float]:
    with tempfile.TemporaryDirectory() as out:
        options = ["--implementations", CLOSED_FORMS, "--count", str(count), "--out", out]
        return _run(["-m", "svdstress", "run", *options])


def measure_growth(count: int) -> None:
    print("Growth: the eight closed-form methods on every family, report included")
    _closed_form_run(1)
    small, large = _closed_form_run(count // 10), _closed_form_run(count)
    show(f"--count {count // 10}", small[1], "MB", f"in {small[0]:.0f} s")
    ratios = f"{large[1] / small[1]:.2f} times the memory, {large[0] / small[0]:.1f} times the time"
    show(f"--count {count}", large[1], "MB", f"in {large[0]:.0f} s: {ratios}")
