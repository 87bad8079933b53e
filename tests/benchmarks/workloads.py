"""Seeded inputs for the benchmarks."""

import numpy as np

import firstorbit as fo
from helpers import random_elements, triplets

N = 10**6


def triplet_batch(n):
    """Positions 10 degrees apart on ellipses with e up to 0.8, and the middle velocity."""
    rng = np.random.default_rng(0)
    batch = triplets(random_elements(rng, min(n, N), rng.uniform(0, 0.8, min(n, N))), 10)
    return [np.ascontiguousarray(np.tile(x.value, (max(n // N, 1), 1))) << x.unit for x in batch]


def on(backend, function):
    def call():
        with fo.conf.set_temp("backend", backend):
            return function()

    return call
