"""The software and hardware that a run used."""

import hashlib
import platform
from contextlib import suppress
from functools import cache
from importlib.metadata import version
from pathlib import Path

import svdstress
from svdstress.runs.workers import usable_cores


@cache
def _source_digest() -> str:
    digest = hashlib.sha256()
    for source in sorted(Path(svdstress.__file__).parent.rglob("*.py")):
        digest.update(source.read_bytes())
    return digest.hexdigest()[:12]


def package_identity() -> str:
    """The version, with a digest that tells apart two checkouts of the same version."""
    return f"{svdstress.__version__}+{_source_digest()}"


def versions() -> dict[str, str]:
    libraries = {name: version(name) for name in ("numpy", "scipy", "numba", "mpmath")}
    return {"svdstress": svdstress.__version__, "python": platform.python_version(), **libraries}


def hardware() -> dict[str, str]:
    cpu = platform.processor() or platform.machine()
    with suppress(OSError, StopIteration):
        lines = Path("/proc/cpuinfo").read_text().splitlines()
        cpu = next(
            line.partition(":")[2].strip() for line in lines if line.startswith("model name")
        )
    system = f"{platform.system()} {platform.machine()}"
    return {"cpu": cpu, "cores": str(usable_cores()), "system": system}
