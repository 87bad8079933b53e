"""What the methods for three positions share."""

import math
from collections.abc import Callable
from typing import Any

import astropy.units as u
import numpy as np

from ..config import compute
from ..errors import FirstOrbitError, check_choice
from ..inputs.faults import settle
from ..inputs.sequence import Sequence
from ..inputs.state import State
from ..inputs.times import snapshot
from ..inputs.units import strip
from ..solution import Solution, solution_of

ONE_DEGREE = 1 * u.deg


def solve_triplet(
    method: str, kernel: Callable[..., Any], triplet: Sequence, max_tilt: Any, errors: str
) -> Solution:
    check_choice("errors", errors, "raise", "mask")
    tilt = strip(max_tilt, u.deg, "max_tilt")
    if tilt.ndim or not tilt >= 0:
        raise FirstOrbitError(f"max_tilt must be one angle of 0 or more, not {max_tilt}.")
    # Rounding alone tilts exact positions a little, and nothing is tilted past 90°.
    max_sin = max(math.sin(math.radians(tilt)), 1e-14) if tilt < 90 else math.inf
    centre = triplet.centre
    v, status, r1, r2, r3 = compute(
        kernel, *triplet.xyz, *triplet.gaps, centre.mu, max_sin, centre.reach, keep=3
    )
    status = settle(status, errors)
    r = np.where(status[..., None], np.nan, r2) if np.count_nonzero(status) else r2
    state = State(r, v, snapshot(triplet.epoch(1), status.shape), centre)
    gaps = {
        name: np.broadcast_to(gap, status.shape)
        for name, gap in zip(("t12", "t23"), triplet.gaps, strict=False)
    }
    about = {"method": method, "max_tilt": float(tilt)}
    return solution_of(state, about, status=status, r1=r1, r2=r2, r3=r3, **gaps)
