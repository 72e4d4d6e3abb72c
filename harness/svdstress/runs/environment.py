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


def _cpu_name() -> str:
    with suppress(OSError):
        for line in Path("/proc/cpuinfo").read_text().splitlines():
            if line.startswith("model name"):
                return line.partition(":")[2].strip()
    return platform.processor() or platform.machine()  # last, since it starts a process


def hardware() -> dict[str, str]:
    system = f"{platform.system()} {platform.machine()}"
    return {"cpu": _cpu_name(), "cores": str(usable_cores()), "system": system}
