"""Uniform numbers several times as fast as NumPy's generators give them.

SplitMix64 (Steele, Lea and Flood, 2014) hashes a counter, so no number waits for the one before
and the loop vectorises.
"""

import numpy as np

from svdstress.arithmetic.compiled import kernel, use_widest_vectors
from svdstress.precision import Array

_STEP = np.uint64(0x9E3779B97F4A7C15)
_FIRST_MIX, _SECOND_MIX = np.uint64(0xBF58476D1CE4E5B9), np.uint64(0x94D049BB133111EB)


@kernel
def fill_uniform(key: int, out: Array) -> None:
    """In [−1, 1], from 64 random bits each."""
    use_widest_vectors()
    for i in range(len(out)):
        bits = np.uint64(key) + np.uint64(i + 1) * _STEP
        bits = (bits ^ (bits >> np.uint64(30))) * _FIRST_MIX
        bits = (bits ^ (bits >> np.uint64(27))) * _SECOND_MIX
        out[i] = np.int64(bits ^ (bits >> np.uint64(31))) * 2.0**-63
