"""The closed form of the 2×2 SVD in double-double, for any finite doubles.

With Q = hypot(a + d, c − b) and R = hypot(a − d, c + b): σ1 = (Q + R)/2, σ1 − σ2 = min(Q, R) and
σ2 = |ad − bc|/σ1. Read as complex numbers, (a + d, c − b) times (a − d, c + b) has length QR and
points along twice the angle of the first left singular vector.
"""

from svdstress.arithmetic import double_double as dd
from svdstress.arithmetic.compiled import inlined
from svdstress.arithmetic.double_double import Wide
from svdstress.arithmetic.entries import Entries, smaller
from svdstress.arithmetic.exponents import power_of_two, split

# Below this QR, the two values agree to 2^-190 and every direction is as good as any other.
_NO_DIRECTION = 2.0**-300


@inlined
def leading_part(entries: Entries) -> tuple[Wide, float, Wide, Wide]:
    """σ1, σ1 − σ2, and a multiple (x, y) of the first left singular vector.

    The largest entry must be 0 or in [2^-52, 4). Then (x, y) is between 2^-300 and 2^8 long.
    """
    a, b, c, d = entries
    trace, skew = dd.two_sum(a, d), dd.two_sum(c, -b)
    stretch, shear = dd.two_sum(a, -d), dd.two_sum(c, b)
    q, r = dd.hypotenuse(trace, skew), dd.hypotenuse(stretch, shear)
    cosine = dd.add(dd.multiply(trace, stretch), dd.negate(dd.multiply(skew, shear)))
    sine = dd.add(dd.multiply(trace, shear), dd.multiply(skew, stretch))
    length = dd.multiply(q, r)
    # Of the two half-angle forms, take the one that adds.
    major = dd.add(length, dd.magnitude(cosine))
    x, y = (major, sine) if cosine[0] >= 0 else (sine, major)
    if length[0] < _NO_DIRECTION:
        x, y = (1.0, 0.0), (0.0, 0.0)
    return dd.shift(dd.add(q, r), 0.5), smaller(q[0], r[0]), x, y


@inlined
def determinant(entries: Entries) -> tuple[Wide, int]:
    """(m, k) with ad − bc = m·2^k to 2^-104 of itself; m is 0 or 2^-210 < |m| < 32.

    Entries can lie 2^2097 apart, so each product carries an exponent of its own.
    """
    a, a_exponent = split(entries[0])
    b, b_exponent = split(entries[1])
    c, c_exponent = split(entries[2])
    d, d_exponent = split(entries[3])
    diagonal, cross = a_exponent + d_exponent, b_exponent + c_exponent
    k = max(diagonal, cross)
    # Past 2^-500 the smaller product is invisible; stopping there keeps it from underflowing.
    first = dd.two_product(a * power_of_two(max(diagonal - k, -500)), d)
    second = dd.two_product(b * power_of_two(max(cross - k, -500)), -c)
    return dd.add_cancelling(first, second), k


@inlined
def transpose_times(entries: Entries, x: Wide, y: Wide) -> tuple[Wide, Wide]:
    """Aᵀ·(x, y), which is σ1 times the right vector when (x, y) is the left one."""
    a, b, c, d = entries
    return dd.combine(x, a, y, c), dd.combine(x, b, y, d)
