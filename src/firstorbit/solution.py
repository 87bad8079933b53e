"""An orbit that knows how it was found."""

from typing import Any, Self

import astropy.units as u
import numpy as np
from astropy.table import QTable

from .config import compute
from .inputs.faults import masked
from .inputs.state import State
from .inputs.units import frozen, quantity
from .kernels.gibbs import geometry
from .kernels.ops import Array
from .kernels.status import Status
from .orbit import Orbit, orbit_of, rows_of


class Solution(Orbit):
    """What a solver returns: an `Orbit`, with how it was found.

    An attribute that does not apply to the method is None. `propagate` and
    `transform_to` return a plain `Orbit`.
    """

    #: What holds for all rows, such as the method.
    _about: dict[str, Any]
    #: Arrays whose leading axes are the rows.
    _rows: dict[str, Any]

    def __init__(self, *args: Any, **kwargs: Any) -> None:
        raise TypeError("A Solution comes from a solver, such as gibbs. For a state, use Orbit.")

    @property
    def method(self) -> str:
        """The name of the solver."""
        return str(self._about["method"])

    @property
    def status(self) -> Any:
        """The `Status` of each row."""
        status = self._rows["status"]
        return frozen(status) if self.shape else Status(int(status))

    @property
    def ok(self) -> Any:
        """Whether each row has an orbit. ``solution[solution.ok]`` keeps those that do."""
        return self.status == Status.OK

    def _geometry(self) -> list[Array] | None:
        if "r3" not in self._rows:
            return None
        return compute(geometry, self._rows["r1"], self._rows["r2"], self._rows["r3"])

    @property
    def tilt(self) -> u.Quantity | None:
        """How far three positions are from coplanar; given for masked rows too.

        It is the angle of one position from the plane of the two that span a plane best.
        """
        angles = self._geometry()
        return angles and quantity(angles[0], u.deg)

    @property
    def separations(self) -> u.Quantity | None:
        """The angles from r1 to r2 and from r2 to r3, on the last axis; at most 180°."""
        angles = self._geometry()
        return angles and quantity(np.stack(angles[1:], -1), u.deg)

    @property
    def arrival(self) -> Orbit | None:
        """The orbit at the second position of `lambert`."""
        if "v2" not in self._rows:
            return None
        r = masked(self._rows["r2"], self._rows["status"])
        return orbit_of(State(r, self._rows["v2"], self._rows.get("arrival"), self._state.centre))

    @property
    def dynamics(self) -> str | None:
        """The forces that a fit used: ``"two-body"`` or ``"j2"``."""
        return self._about.get("dynamics")

    @property
    def residuals(self) -> u.Quantity | None:
        """Observed minus computed, for each observation in the order given.

        For positions the last axis holds the radial, along-track and cross-track parts.
        For directions it holds the arcs to the east and north, in arcseconds.
        """
        values = self._rows.get("residuals")
        if values is None:
            return None
        if values.shape[-1] == 3:
            return quantity(values, self._state.centre.units.length)
        return quantity(values * u.rad.to(u.arcsec), u.arcsec)

    @property
    def rejected(self) -> Array | None:
        """Whether each observation was left out of a fit."""
        return frozen(self._rows["rejected"]) if "rejected" in self._rows else None

    @property
    def rms(self) -> u.Quantity | None:
        """The root mean square of the residuals that were not rejected, for one coordinate."""
        if (residuals := self.residuals) is None:
            return None
        used = ~self._rows.get("rejected", np.zeros((), bool))
        squares = np.mean(np.mean(residuals.value**2, -1), -1, where=used)
        return quantity(np.sqrt(squares), residuals.unit)

    def plot_residuals(self, ax: Any = None) -> Any:
        """Draw the residuals against time, with rejected ones as crosses. Returns the axes."""
        from .report.plot import plot_residuals

        return plot_residuals(self, ax)

    def _measured(self) -> Array:
        named = [self._rows[name] for name in ("r1", "r2", "r3") if name in self._rows]
        return self._rows.get("points", np.reshape(named, (-1, 3)))

    def to_table(self) -> QTable:
        """As `Orbit.to_table`, with the name of each row's status."""
        table = super().to_table()
        table["status"] = np.array([s.name for s in Status])[self._rows["status"].ravel()]
        table.meta["method"] = self.method
        return table

    def __getitem__(self, key: Any) -> Self:
        part = super().__getitem__(key)
        rows = {name: rows_of(array, key, self.ndim) for name, array in self._rows.items()}
        part.__dict__.update(_about=self._about, _rows=rows)
        return part

    def _facts(self) -> list[str]:
        facts = [f"by {self.method}", *super()._facts()]
        if self.dynamics == "j2":
            facts[0] += " with J2"
        if count := np.count_nonzero(self._rows["status"]):
            facts.append(f"{count} masked" if self.shape else f"masked as {self.status.name}")
        return facts


def solution_of(state: State, about: dict[str, Any], **rows: Any) -> Solution:
    solution = object.__new__(Solution)
    solution.__dict__.update(_state=state, _about=about, _rows=rows)
    return solution
