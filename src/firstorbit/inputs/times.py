"""Times: a `Time`, or offsets, which are kept as plain seconds."""

from collections.abc import Sequence
from datetime import timedelta
from typing import Any, TypeAlias

import astropy.units as u
import numpy as np
from astropy.time import Time, TimeDelta

from ..errors import FirstOrbitError, FrameError
from ..kernels.ops import Array
from .units import common_shape, strip

Times: TypeAlias = Any  # Time, an array of seconds, or None
#: Two statements of one time agree if they are this close, in seconds. It allows for
#: a Julian date that was held in one float.
AGREE = 5e-5


def duration(value: Any, name: str) -> Array:
    """Seconds, from a Quantity or a `TimeDelta`."""
    return strip(value.to(u.s) if isinstance(value, TimeDelta) else value, u.s, name)


def joined(times: Sequence[Time]) -> Time:
    """Times end to end on their last axis, in the scale of the first.

    In astropy 7.0, `numpy.concatenate` gives an array of objects instead.
    """
    first = times[0]
    parts = [getattr(time, first.scale) for time in times]
    jd1, jd2 = (np.concatenate([getattr(part, jd) for part in parts], -1) for jd in ("jd1", "jd2"))
    whole = Time(jd1, jd2, format="jd", scale=first.scale, precision=first.precision)
    whole.format = first.format
    return whole


def as_times(value: Any, name: str) -> Times:
    if value is None or isinstance(value, Time):
        return value
    first = value[0] if isinstance(value, list | tuple) and value else value
    if isinstance(first, Time):
        shape = common_shape(name, *(time.shape for time in value))
        return joined([np.broadcast_to(time, shape)[..., None] for time in value])
    sample = np.asarray(first).flat[:1]
    item = sample[0] if sample.size else None
    if isinstance(item, timedelta | np.timedelta64):
        raise FirstOrbitError(f"{name} is not a Quantity. Pass astropy.time.TimeDelta({name}).")
    if sample.dtype.kind in "USM" or hasattr(item, "isoformat"):
        raise FirstOrbitError(
            f"{name} has no time scale. Pass astropy.time.Time({name}, scale=...)."
        )
    if isinstance(first, TimeDelta) and first is not value:
        value = [item.to(u.s) for item in value]
    return duration(value, name)


def as_epoch(value: Any) -> Time | None:
    if value is None or isinstance(value, Time):
        return value
    raise FirstOrbitError(f"epoch must be an astropy.time.Time, not {type(value).__name__}.")


def filled(time: Time) -> tuple[Time, Any]:
    """A time with no mask, and where the mask was."""
    if not time.masked:
        return time, False
    mask = np.asarray(time.mask)
    good = time.unmasked[~mask]
    return time.filled(good[0] if good.size else Time("J2000")), mask


def seconds_between(start: Times, end: Times) -> Array:
    """Elapsed seconds, at `Time`'s full precision and across leap seconds. NaN if masked."""
    common_shape("the times", np.shape(start), np.shape(end))
    if not isinstance(start, Time):
        with np.errstate(all="ignore"):
            return np.asarray(end - start)
    (start, start_mask), (end, end_mask) = filled(start), filled(end)
    scale = start.scale if start.scale in ("tai", "tt", "tdb", "local") else "tai"
    start, end = getattr(start, scale), getattr(end, scale)
    seconds = (end.jd1 - start.jd1) * 86400.0 + (end.jd2 - start.jd2) * 86400.0
    return np.where(start_mask | end_mask, np.nan, seconds)


def after(epoch: Time | None, seconds: Array) -> Time | None:
    """The inverse of `seconds_between`."""
    if epoch is None:
        return None
    if epoch.scale in ("tcb", "tcg", "ut1"):
        return getattr(after(epoch.tai, seconds), epoch.scale)
    days = np.rint(seconds / 86400)
    return epoch + TimeDelta(days, (seconds - 86400 * days) / 86400, format="jd")


def check_agreement(given: Array, own: Array, name: str) -> None:
    """Compare two statements, in seconds, of the same times."""
    gap = np.abs(given - own)
    if np.any(gap > AGREE):
        raise FrameError(
            f"The obstime of {name} differs from the time that was passed, by up to "
            f"{np.nanmax(gap):.6g} s. Pass only one of them, or make them agree."
        )


def snapshot(epoch: Time | None, shape: tuple[int, ...]) -> Time | None:
    """A private copy of an epoch, in the shape of its orbit."""
    if epoch is None:
        return None
    return epoch.copy() if epoch.shape == shape else np.broadcast_to(epoch.copy(), shape)
