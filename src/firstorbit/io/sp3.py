"""SP3, versions a to d: Earth-fixed positions of satellites, in km."""

import re
from typing import Any

import astropy.units as u
import numpy as np
from astropy.time import Time

from ..errors import warn
from .dates import day_numbers, from_clock, time_system
from .frame_names import resolve
from .numbers import check, numbers, quoted
from .result import Options, choose, positions
from .source import Source

FIRST_LINE = re.compile(r"(?im)^[ \t]*#[a-d][pv ]\d{4} .*\n\s*##")
_EPOCH = re.compile(r"\*\s+(\d{4})" + r"\s+(\d\d?)" * 4 + r"\s+(\d\d?(?:\.\d*)?)\s*", re.ASCII)
_NUMBER = r"\s*([-+]?\d*\.\d{6})"
_POSITION = re.compile(_NUMBER * 3 + r"(?:\s|-|\d+\.|$)", re.ASCII)
_SKIPPED = "V", "EP", "EV", "/*", "+", "%", "#"


def _satellite(field: str) -> str:
    """Version a has numbers alone, which are GPS satellites."""
    match = re.fullmatch(r"([A-Z]?) *([0-9]{1,2})", field.strip().upper())
    return f"{match[1] or 'G'}{int(match[2]):02}" if match else field.strip()


def _times(source: Source, epochs: list[str], lines: list[int], step: float, system: str) -> Time:
    fields = [_EPOCH.fullmatch(epoch) for epoch in epochs]
    check(source, [bool(f) for f in fields], epochs, lines, "the epoch", "a whole date and time")
    year, month, day, hour, minute, second = np.array([f.groups() for f in fields if f], float).T
    days, good = day_numbers(year, month, day)
    minutes = 60 * hour + minute
    # Hour 24 may end the day that it is written with, or begin it.
    for i in np.flatnonzero(hour == 24):
        other = i - 1 if i else min(1, len(days) - 1)
        gap = (
            86400 * (days[i] - days[other])
            + 60 * (minutes[i] - minutes[other])
            + second[i]
            - second[other]
        )
        misses = np.abs(gap - (i - other) * step - np.array([0, 86400]))
        days[i] -= misses.argmin()
        good[i] &= other != i and misses.min() < 3600
    time, valid = from_clock(days, minutes, second, system)
    if np.any(over := ~valid & (second == 60)):  # Not a leap second, but the next minute.
        time, valid = from_clock(days, minutes + over, second - 60 * over, system)
    check(
        source,
        good & valid & (hour <= 24) & (minute <= 60),
        epochs,
        lines,
        "the epoch",
        "a clear time",
    )
    return time


def read_sp3(source: Source, options: Options) -> Any:
    start = FIRST_LINE.search(source.text, 0, 2**16)
    if not start:
        raise source.error(
            "the SP3 header, #a to #d and then ##, is missing", "Check the format", 1
        )
    first = source.text.count("\n", 0, start.start()) + 1
    header: dict[str, str] = {}
    epochs: list[str] = []
    epoch_lines: list[int] = []
    records: dict[str, list[tuple[int, int, str]]] = {}
    ended, number = False, first
    for number, raw in source.lines():
        line = raw.strip().upper()
        if number < first or (ended and not line.startswith(("P", "*"))):
            continue
        if ended:
            raise source.error("there are records after EOF", "Split the joined files", number)
        if line[0] == "*":
            epochs.append(line)
            epoch_lines.append(number)
        elif line[0] == "P" and epochs:
            records.setdefault(line[1:4], []).append((len(epochs) - 1, number, line[4:]))
        elif line.startswith(_SKIPPED):
            header.setdefault("#" if number == first else line[:2], line)
        elif not (ended := line.startswith("EOF")):
            raise source.error(f"{quoted(raw)} is no SP3 record", "Correct or delete it", number)
    if not ended:
        remedy = "Fetch it again, or if it is whole, add the line EOF"
        raise source.error("the file is cut off, with no EOF", remedy, number)

    names = {field: _satellite(field) for field in records}
    target = options.target and _satellite(options.target)
    (name,) = choose(source, ((name,) for name in names.values()), target)
    rows, lines, texts = zip(
        *sorted(r for f in records if names[f] == name for r in records[f]), strict=True
    )
    matches = [_POSITION.match(text) for text in texts]
    check(
        source,
        [bool(m) for m in matches],
        texts,
        lines,
        "the position",
        "three whole numbers with six decimals",
    )
    check(
        source,
        np.diff(rows, prepend=-1) > 0,
        texts,
        lines,
        "the position",
        "the only one of its epoch",
    )
    xyz = np.array([m.groups() for m in matches if m], float)
    present = xyz.any(-1) & (np.abs(xyz) != 999999.999999).all(-1)
    if not present.any():
        raise source.error(f"every position of {name} is marked as missing", "Pick another target")
    if missing := len(epochs) - np.count_nonzero(present):
        warn(
            f"{source.name}: {name} has no position at {missing} of {len(epochs)} epochs, which "
            "are left out."
        )

    # Versions a and b have no field for the time system, which is GPS.
    stated = header.get("%C", "")[9:12].strip()
    system = time_system(source, "GPS" if stated in ("CCC", "") else stated, options.time_scale)
    step = numbers(source, [header["##"][24:38].strip()], [first + 1], "the interval")[0]
    time = _times(source, epochs, epoch_lines, step, system)[np.array(rows)[present]]
    place = resolve(source, header["#"][46:51].strip() or "ITRF", "earth", options.frame, first)
    return positions(xyz[present], options.unit(source, u.km, u.km, "x"), time, place)
