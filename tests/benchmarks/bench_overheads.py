"""One orbit, the import, and an Earth-fixed track."""

import subprocess
import sys

import astropy.coordinates as ac
import astropy.units as u
import numpy as np

import firstorbit as fo
from helpers import EXAMPLE, T0, conic, skycoord, xyz
from timing import peer, race, report
from workloads import six

CALLS = 200


def one_orbit():
    if not (twobody := peer("boinor.twobody")):
        return
    from boinor.bodies import Earth

    (r1, r2, r3), v = EXAMPLE, fo.gibbs(*EXAMPLE).v.copy()

    def ours():
        return [six(fo.gibbs(r1, r2, r3)) for _ in range(CALLS)]

    def theirs():
        return [twobody.Orbit.from_vectors(Earth, r2, v).classical() for _ in range(CALLS)]

    assert all(u.isclose(a, b, rtol=1e-9) for a, b in zip(ours()[0], theirs()[0], strict=True))
    report(
        "one gibbs and six elements / boinor's elements",
        *(t / CALLS for t in race(ours, theirs, rounds=15)),
        faster=4,
    )


def imports():
    def seconds(module):
        code = (
            f"import time; t = time.perf_counter(); import {module}; print(time.perf_counter() - t)"
        )
        # With -E bytecode is written, as an installed package has it.
        return float(subprocess.check_output([sys.executable, "-E", "-c", code]))

    times = [[seconds("firstorbit"), seconds("astropy.coordinates")] for _ in range(40)]
    report("import firstorbit / astropy.coordinates", *np.min(times, 0), at_most=1.15)


def earth_fixed(n=5000):
    seconds = np.arange(n) * 30.0 * u.s
    r = fo.Orbit(*conic(7000, 0.01, 51, 30, 40, 50)).propagate(seconds).r
    fixed = xyz(skycoord(r, "gcrs", obstime=T0 + seconds).itrs)
    jd1, jd2 = (T0 + seconds).jd1, (T0 + seconds).jd2

    def track():
        # A new Time for each turn, so that neither side finds conversions in its cache.
        return skycoord(fixed, "itrs", obstime=type(T0)(jd1, jd2, format="jd"))

    def ours():
        points = track()
        return fo.gibbs(points[:-2], points[1:-1], points[2:])

    def theirs():
        points = track()
        return points.transform_to(ac.GCRS(obstime=points.obstime))

    gap = np.linalg.norm(ours().r - xyz(theirs())[1:-1], axis=-1).max().to_value(u.cm)
    report("Earth-fixed triplets: distance from astropy / 1 cm", gap, 1, at_most=1, unit="cm")
    report(
        "Earth-fixed triplets / astropy, each point once",
        *(t / n for t in race(ours, theirs, rounds=3)),
        faster=5,
    )


def main():
    one_orbit()
    imports()
    earth_fixed()
