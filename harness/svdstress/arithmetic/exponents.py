"""Exponents of doubles taken from their bits: `frexp` and `ldexp` are calls, and stop a loop from
vectorising."""

import numpy as np

from svdstress.arithmetic.compiled import inlined

# 2^k and 2^-k are both normal for |k| up to this.
EXPONENT_LIMIT = 1022
# Stands for the exponent of zero: below that of any product of two doubles, even when added to
# the largest exponent.
ZERO_EXPONENT = -5000


@inlined
def exponent_of(x: float) -> int:
    """floor(log2 |x|) for a normal x; −1023 for zero and subnormals, 1024 for inf and NaN."""
    return ((np.float64(x).view(np.int64) >> 52) & 0x7FF) - 1023  # type: ignore[return-value]


@inlined
def true_exponent(x: float) -> int:
    """floor(log2 |x|), subnormals included."""
    return exponent_of(x * 2.0**60) - 60 if abs(x) < 1.0 else exponent_of(x)


@inlined
def power_of_two(k: int) -> float:
    """2^k for −1022 ≤ k ≤ 1023, and 0 below that."""
    return np.int64(max(k + 1023, 0) << 52).view(np.float64)


@inlined
def scaling_exponent(x: float) -> int:
    """k such that 2^-52 ≤ |x|·2^-k < 4 for every finite x but zero, with |k| ≤ 1022."""
    return min(max(exponent_of(x), -EXPONENT_LIMIT), EXPONENT_LIMIT)


@inlined
def split(x: float) -> tuple[float, int]:
    """(m, k) with x = m·2^k exactly, and m zero or 2^-52 ≤ |m| < 4."""
    k = scaling_exponent(x)
    return x * power_of_two(-k), (k if x != 0 else ZERO_EXPONENT)
