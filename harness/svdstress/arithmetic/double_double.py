"""Double-double arithmetic: a number is an unevaluated sum (high, low) of two doubles.

Results are not renormalised unless they say so. Their error is a few 2^-105 of the terms that went
in, provided that nothing overflows and that products stay above 2^-960.
"""

from typing import Any

import numpy as np
from numba import types
from numba.extending import intrinsic

from svdstress.arithmetic.compiled import inlined

Wide = tuple[float, float]


def _fma(typing_context: Any, x: Any, y: Any, z: Any) -> Any:
    # A CPU without the instruction gets the C library's fma, which rounds the same way.
    def emit(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
        return builder.fma(*arguments)

    return types.float64(types.float64, types.float64, types.float64), emit


fma = intrinsic(_fma)


@inlined
def two_sum(x: float, y: float) -> Wide:
    """x + y exactly, normalised."""
    total = x + y
    y_part = total - x
    return total, (x - (total - y_part)) + (y - y_part)


@inlined
def two_product(x: float, y: float) -> Wide:
    """x·y exactly, normalised."""
    product = x * y
    return product, fma(x, y, -product)


@inlined
def negate(x: Wide) -> Wide:
    return -x[0], -x[1]


@inlined
def magnitude(x: Wide) -> Wide:
    return negate(x) if x[0] < 0 else x


@inlined
def shift(x: Wide, power: float) -> Wide:
    """x times a power of two."""
    return x[0] * power, x[1] * power


@inlined
def add(x: Wide, y: Wide) -> Wide:
    high, low = two_sum(x[0], y[0])
    return high, low + (x[1] + y[1])


@inlined
def add_cancelling(x: Wide, y: Wide) -> Wide:
    """x + y for normalised x and y, normalised, with an error relative to the *result*."""
    high, carry = two_sum(x[0], y[0])
    low, rest = two_sum(x[1], y[1])
    high, carry = two_sum(high, carry + low)
    return two_sum(high, carry + rest)


@inlined
def times(x: Wide, y: float) -> Wide:
    high, low = two_product(x[0], y)
    return high, fma(x[1], y, low)


@inlined
def multiply(x: Wide, y: Wide) -> Wide:
    high, low = times(x, y[0])
    return high, fma(x[0], y[1], low)


@inlined
def combine(x: Wide, p: float, y: Wide, q: float) -> Wide:
    """x·p + y·q."""
    return add(times(x, p), times(y, q))


@inlined
def reciprocal(x: Wide) -> Wide:
    guess = 1.0 / x[0]
    return guess, guess * fma(-x[1], guess, fma(-x[0], guess, 1.0))


@inlined
def square_root(x: Wide) -> Wide:
    root = np.sqrt(x[0])
    # The floor only matters at x = 0. Any other root is above 2^-538.
    return root, (fma(-root, root, x[0]) + x[1]) / (2.0 * root + 2.0**-700)


@inlined
def hypotenuse(x: Wide, y: Wide) -> Wide:
    return square_root(add(multiply(x, x), multiply(y, y)))


@inlined
def rounded(x: Wide) -> float:
    return x[0] + x[1]


@inlined
def distance(x: float, y: Wide) -> float:
    """|x − y|. The first subtraction is exact where it cancels."""
    return abs((x - y[0]) - y[1])
