"""Small files of each format, all with the same three positions."""

import io

import astropy.units as u
import numpy as np
from astropy.table import QTable
from astropy.time import Time

import firstorbit as fo
from helpers import EXAMPLE, xyz

STAMPS = ["2024-02-16T12:00:00.000", "2024-02-16T12:02:50.500", "2024-02-16T12:07:06.000"]
TIMES = Time(STAMPS)
ROWS = [(stamp, *map(str, r)) for stamp, r in zip(STAMPS, EXAMPLE.value.tolist(), strict=True)]
CSV = "time_utc,x_km,y_km,z_km\n" + "".join(",".join(row) + "\n" for row in ROWS)
META = {
    "OBJECT_NAME": "SAT",
    "OBJECT_ID": "2020-001A",
    "CENTER_NAME": "EARTH",
    "REF_FRAME": "GCRF",
    "TIME_SYSTEM": "UTC",
}


def segment(**changes):
    meta = "".join(f"{key} = {value}\n" for key, value in (META | changes).items())
    return f"META_START\n{meta}META_STOP\n" + "".join(" ".join(row) + " 1 2 3\n" for row in ROWS)


def oem(**changes):
    return "CCSDS_OEM_VERS = 2.0\nORIGINATOR = TEST\n" + segment(**changes)


def _tags(pairs):
    return "".join(f"<{key}>{value}</{key}>" for key, value in pairs)


XML = (
    '<?xml version="1.0" encoding="UTF-8"?>\n<oem xmlns="urn:ccsds" version="2.0"><body><segment>\n'
    f"<metadata>{_tags(META.items())}</metadata><data>\n"
    + "".join(
        f"<stateVector>{_tags(zip(['EPOCH', *'XYZ'], row, strict=True))}</stateVector>\n"
        for row in ROWS
    )
    + "</data></segment></body></oem>\n"
)


def sp3(system="UTC", rows=ROWS):
    lines = [
        f"#cP2024  2 16 12  0  0.00000000{len(rows):8} ORBIT IGS20 FIT TEST",
        "## 2301 475200.00000000   170.50000000 60356 0.5000000000000",
        "+    1   L01",
        f"%c L  cc {system} ccc cccc cccc cccc cccc ccccc ccccc ccccc ccccc",
    ]
    for stamp, *r in rows:
        lines.append(
            f"*  2024  2 16 {stamp[11:13]} {int(stamp[14:16]):2} {float(stamp[17:]):11.8f}"
        )
        lines.append("PL01" + "".join(f"{float(x):14.6f}" for x in [*r, 999999.999999]))
    return "\n".join([*lines, "EOF\n"])


def horizons(csv=True, centre="Earth (399)", frame="ICRF"):
    stars = "*" * 40
    lines = [
        "Target body name: Probe (spacecraft) (-99)     {source: test}",
        f"Center body name: {centre}     {{source: DE441}}",
        "Center-site name: BODY CENTER",
        "Output units    : KM-S",
        "Output type     : GEOMETRIC cartesian states",
        f"Reference frame : {frame}",
        stars,
        "JDTDB, Calendar Date (TDB), X, Y, Z,"
        if csv
        else "JDTDB\n   X     Y     Z\n   VX    VY    VZ",
        stars,
        "$$SOE",
    ]
    for time, r in zip(TIMES.tdb, EXAMPLE.value, strict=True):
        day, date = time.to_value("jd", "str"), time.strftime("A.D. %Y-%b-%d %H:%M:%S")
        x, y, z = (f"{value: .15E}" for value in r)
        plain = f"{day} = {date} TDB\n X ={x} Y ={y} Z ={z}\n VX={x} VY={y} VZ={z}"
        lines.append(f"{day}, {date}, {x}, {y}, {z}," if csv else plain)
    return "\n".join([*lines, "$$EOE\n"])


def table(**meta):
    return QTable([TIMES, *EXAMPLE.T], names=["time", "x", "y", "z"], meta=meta)


def written(form, **meta):
    stream = io.BytesIO() if form == "fits" else io.StringIO()
    table(**meta).write(stream, format=form)
    return stream.getvalue()


def read(content, **options):
    stream = io.BytesIO(content.encode() if isinstance(content, str) else content)
    return fo.read(stream, **options)


def parts(result):
    """The positions and times of whatever `read` gave."""
    if isinstance(result, QTable):
        return np.stack([result[axis] for axis in "xyz"], -1), result.columns.get("time")
    return xyz(result), result.obstime


def assert_example(result, times=TIMES):
    r, time = parts(result)
    assert u.allclose(r, EXAMPLE, rtol=1e-14)
    assert np.abs((time - times).to_value(u.s)).max() < 1e-8
