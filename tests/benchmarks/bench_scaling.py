"""How time and memory grow: batches, fits and files. The peer is the smaller size."""

import io
from functools import partial

import astropy.units as u
import numpy as np

import firstorbit as fo
from helpers import T0, conic, skycoord
from samples import oem, sp3
from timing import peak_memory, race, report
from workloads import BACKENDS, N, on, six, state_batch, transfer_batch, triplet_batch


def calls(name, n):
    if name == "gibbs":
        return partial(fo.gibbs, *triplet_batch(n)[:3])
    if name == "lambert":
        r1, r2, tof = transfer_batch(n)
        return partial(fo.lambert, r1, r2, tof=tof)
    r, v, dt = state_batch(n)
    if name == "propagate":
        return partial(fo.Orbit(r, v).propagate, dt)
    return lambda: (orbits := fo.Orbit(r, v), six(orbits))


def batches():
    for name in "gibbs", "elements", "propagate", "lambert":
        small, large = calls(name, N), calls(name, 10 * N)
        for backend in BACKENDS:
            # Ten small results are kept, so that both sizes are given fresh memory.
            many, one = race(
                on(backend, lambda f=small: [f() for _ in range(10)]), on(backend, large), rounds=3
            )
            report(
                f"{name}, {backend}: a row of 10^7 / of 10^6",
                one / N / 10,
                many / N / 10,
                at_most=1.3,
            )
            peak, kept = max(
                (peak_memory(on(backend, f)) for f in (small, large)), key=lambda p: p[0] / p[1]
            )
            report(
                f"{name}, {backend}: peak memory / result",
                peak / 1e6,
                kept / 1e6,
                at_most=1.25,
                unit="MB",
            )


def fits():
    orbit, times = fo.Orbit(*conic(7000, 0.01, 51, 30, 40, 50), epoch=T0, frame="gcrs"), {}
    for n in 100, 10**4, 10**5:
        path = orbit.propagate(np.linspace(0, 1, n) * orbit.elements.period, "j2")
        noisy = path.r + np.random.default_rng(0).normal(0, 10, (n, 3)) * u.m
        times[n] = race(partial(fo.fit, skycoord(noisy, "gcrs", obstime=path.epoch)), rounds=3)[0]
    report("J2 fit of 100 points / 1 s", times[100], 1, at_most=1)
    report("J2 fit: 10^5 points / 10^4", times[10**5], times[10**4], at_most=10)


def texts(n):
    stamps = np.datetime64("2020-01-01") + np.arange(n).astype("timedelta64[s]")
    stamps, r = (
        stamps.astype(str).tolist(),
        np.random.default_rng(0).normal(0, 4000, (n, 3)).tolist(),
    )
    rows = [f"{t} {x:.6f} {y:.6f} {z:.6f}" for t, (x, y, z) in zip(stamps, r, strict=True)]
    yield "CSV", "time,x_km,y_km,z_km\n" + "\n".join(rows).replace(" ", ",") + "\n"
    yield "OEM", oem() + " 1 2 3\n".join([*rows, ""])
    records = (
        f"*  {t.translate(str.maketrans('-T:', '   '))}.00000000\nPL01{x:14.6f}{y:14.6f}{z:14.6f}\n"
        for t, (x, y, z) in zip(stamps, r, strict=True)
    )
    yield "SP3", sp3(rows=[]).replace("EOF", "".join(records) + "EOF")


def files():
    for (name, small), (_, large) in zip(texts(N // 10), texts(N), strict=True):
        reads = [lambda d=data: fo.read(io.BytesIO(d)) for data in (large.encode(), small.encode())]
        # Ten small reads make a turn, since a short one would more often find the machine quiet.
        one, ten = race(reads[0], lambda read=reads[1]: [read() for _ in range(10)], rounds=2)
        report(f"read {name}: time, 10^6 rows / 10^5", one, ten / 10, at_most=12)
        peaks = (peak_memory(read)[0] / 1e6 for read in reads)
        report(f"read {name}: memory, 10^6 rows / 10^5", *peaks, at_most=12, unit="MB")


def main():
    batches()
    fits()
    files()
