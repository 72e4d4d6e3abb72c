"""Stands for a machine that svdstress cannot call: python elsewhere.py INPUTS RESULTS."""

import sys

import numpy as np

matrices = np.load(sys.argv[1])["matrices"]
with np.errstate(over="ignore"):  # a few matrices are out of range
    u, s, vt = np.linalg.svd(matrices)
np.savez(sys.argv[2], matrices=matrices, u=u, s=s, vt=vt)
