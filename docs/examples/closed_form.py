"""A closed form that passes a test on random matrices, and is wrong."""

import numpy as np


def rotation(angle):
    x, y = np.cos(angle), np.sin(angle)
    return np.stack([x, -y, y, x], axis=-1).reshape(-1, 2, 2)


def svd(matrices):
    a, b, c, d = matrices.reshape(-1, 4).T
    q, r = np.hypot(a + d, c - b), np.hypot(a - d, c + b)
    alpha, beta = np.arctan2(c + b, a - d), np.arctan2(c - b, a + d)
    s = np.stack([q + r, q - r], axis=-1) / 2
    return rotation((beta + alpha) / 2), s, rotation((beta - alpha) / 2)
