"""Find an orbit from a few measurements, in astropy's own types."""

from .bodies import EARTH, JUPITER, MARS, MERCURY, MOON, NEPTUNE, SATURN, SUN, URANUS, VENUS, Body
from .config import conf
from .elements import Elements
from .errors import (
    ConvergenceError,
    FirstOrbitError,
    FirstOrbitWarning,
    FrameError,
    GeometryError,
    ReadError,
)
from .inputs.axes import BodyCentric
from .kernels.status import Status
from .orbit import Orbit
from .report.derivation import Derivation, explain
from .solution import Solution
from .solvers.gibbs import gibbs

__version__ = "0.1.0"
__all__ = [
    "EARTH",
    "JUPITER",
    "MARS",
    "MERCURY",
    "MOON",
    "NEPTUNE",
    "SATURN",
    "SUN",
    "URANUS",
    "VENUS",
    "Body",
    "BodyCentric",
    "ConvergenceError",
    "Derivation",
    "Elements",
    "FirstOrbitError",
    "FirstOrbitWarning",
    "FrameError",
    "GeometryError",
    "Orbit",
    "ReadError",
    "Solution",
    "Status",
    "conf",
    "explain",
    "gibbs",
]


def __dir__() -> list[str]:
    return [*__all__, "__version__"]
