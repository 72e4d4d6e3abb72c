"""Whether the hot loops were compiled to vector instructions."""

import re

import numba

from svdstress.families.catalogue import family_named
from svdstress.implementations.catalogue import BUILTINS
from svdstress.precision import FLOAT64
from svdstress.runs import counting
from svdstress.runs.pipeline import run_task
from svdstress.runs.plan import Plan
from svdstress.scoring import fast_reference, fast_scores
from svdstress.solver import kernels


def measure() -> None:
    print("Vector code: the float64 lanes of each hot loop, and its vector instructions")
    methods = [BUILTINS["row-rotation"], BUILTINS["accurate"]]
    run_task(next(Plan(methods, [(family_named("uniform"), 1)], [FLOAT64]).tasks()))
    for module in kernels, fast_reference, fast_scores, counting:
        for name, kernel in vars(module).items():
            if getattr(kernel, "signatures", None):
                # Code loaded from the cache cannot be inspected, so it is compiled again.
                fresh = numba.jit(kernel.signatures[-1], **kernel.targetoptions)(kernel.py_func)
                code = fresh.inspect_llvm(fresh.signatures[0])
                lanes = [int(n) for n in re.findall(r"= [^<\n]*<(\d+) x double>", code)]
                found = (
                    f"{max(lanes)} lanes, {len(lanes)} instructions" if lanes else "NOT VECTORISED"
                )
                print(f"  {name:<44}{found}", flush=True)
