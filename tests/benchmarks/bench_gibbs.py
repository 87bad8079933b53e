"""Gibbs' method on a million triplets, against the textbook code and a bare addition."""

import numpy as np

import firstorbit as fo
from helpers import MU
from timing import race, report
from workloads import N, on, triplet_batch


def textbook(r1, r2, r3):
    n1, n2, n3 = (np.linalg.norm(r, axis=-1, keepdims=True) for r in (r1, r2, r3))
    c12, c23, c31 = np.cross(r1, r2), np.cross(r2, r3), np.cross(r3, r1)
    n, d = n1 * c23 + n2 * c31 + n3 * c12, c12 + c23 + c31
    s = r1 * (n2 - n3) + r2 * (n3 - n1) + r3 * (n1 - n2)
    sizes = np.linalg.norm(n, axis=-1, keepdims=True) * np.linalg.norm(d, axis=-1, keepdims=True)
    return np.sqrt(MU / sizes) * (np.cross(d, r2) / n2 + s)


def main():
    *r, _ = triplet_batch(N)
    r1, r2, r3 = (x.value for x in r)
    ours = [on(backend, lambda: fo.gibbs(*r)) for backend in ("numba", "numpy")]
    for solve in ours:
        np.testing.assert_allclose(solve().v.value, textbook(r1, r2, r3), atol=1e-9)
    compiled, add = race(ours[0], lambda: r1 + r2 + r3, rounds=25)
    plain, cross = race(ours[1], lambda: textbook(r1, r2, r3))
    report("gibbs, numba / adding the inputs", compiled / N, add / N, at_most=3)
    report("gibbs, NumPy / np.cross style", plain / N, cross / N, faster=4)
