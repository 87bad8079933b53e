"""A Monte Carlo run of Gibbs' method, spread over Dask's distributed scheduler.

With no argument it starts a cluster on this machine. Given the address of a scheduler,
whose workers have firstorbit installed, it runs there.
"""

import sys

import astropy.units as u
import numpy as np
from dask.distributed import Client

import firstorbit as fo

POSITIONS = [[-294.32, 4265.1, 5986.7], [-1365.5, 3637.6, 6346.8], [-2940.3, 2473.7, 6555.8]] * u.km
SIGMA, TASKS, TRIALS = 100 * u.m, 8, 100_000


def trials(seed):
    """The semi-major axes of one batch. The seed travels to the worker, and not the noise."""
    noise = np.random.default_rng(seed).normal(size=(3, TRIALS, 3)) * SIGMA
    # Dask already has a worker on each core.
    with fo.conf.set_temp("threads", 1):
        orbits = fo.gibbs(*(POSITIONS[:, None] + noise), errors="mask")
        return orbits.elements.a[orbits.ok]


if __name__ == "__main__":
    local = {"n_workers": 2, "threads_per_worker": 1, "dashboard_address": None}
    with Client(sys.argv[1]) if sys.argv[1:] else Client(**local) as client:
        seeds = np.random.SeedSequence(0).spawn(TASKS)
        a = np.concatenate(client.gather(client.map(trials, seeds)))
    print(f"{len(a)} trials: a = {a.mean():.1f} +- {a.std():.2f}")
    linear = fo.gibbs(*POSITIONS, sigma=SIGMA).elements
    print(f"First order: a = {linear.a:.1f} +- {linear.std.a:.2f}")
