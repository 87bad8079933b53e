"""Seeded inputs for the benchmarks: ellipses about the Earth, with e up to 0.8."""

import astropy.units as u
import numpy as np

import firstorbit as fo
from helpers import conic, random_elements, triplets

N = 10**6
BACKENDS = "numba", "numpy"


def _elements():
    rng = np.random.default_rng(0)
    return random_elements(rng, N, rng.uniform(0, 0.8, N))


def _tiled(arrays, n):
    return [np.ascontiguousarray(np.concatenate([x.value] * (n // N))) << x.unit for x in arrays]


def triplet_batch(n=N):
    """Positions 10 degrees apart, and the middle velocity."""
    return _tiled(triplets(_elements(), 10), n)


def state_batch(n=N):
    """Positions, velocities, and times of up to a day either way."""
    return _tiled(
        [*conic(*_elements()), np.random.default_rng(1).uniform(-1, 1, N) * 86400 * u.s], n
    )


def transfer_batch(n=N):
    """Pairs of positions in any directions, and times from half an hour to ten hours."""
    r, rng = conic(*_elements())[0], np.random.default_rng(2)
    return _tiled([r, np.roll(r, 1, 0), rng.uniform(1800, 36000, N) * u.s], n)


def six(orbits):
    elements = orbits.elements
    return elements.a, elements.ecc, elements.inc, elements.raan, elements.argp, elements.nu


def on(backend, function):
    def call():
        with fo.conf.set_temp("backend", backend):
            return function()

    return call
