import os
import subprocess
import sys

import pytest
from hypothesis import settings

from svdstress.precision import PRECISIONS

settings.register_profile("seeded", derandomize=True, deadline=None, database=None)
settings.load_profile("seeded")


@pytest.fixture(params=PRECISIONS.values(), ids=PRECISIONS.keys(), scope="session")
def precision(request):
    return request.param


@pytest.fixture(scope="session")
def svdstress_cli():
    """Run the real command in a process of its own. No input may end in a traceback."""

    def run(*arguments, cwd=None, env=None, timeout=600):
        result = subprocess.run(
            [sys.executable, "-m", "svdstress", *map(str, arguments)],
            capture_output=True,
            text=True,
            cwd=cwd,
            env={**os.environ, **(env or {})},
            timeout=timeout,
        )
        assert "Traceback (most recent call last)" not in result.stderr, result.stderr
        return result

    return run
