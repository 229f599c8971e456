"""A field for AMUSE's Bridge."""

from __future__ import annotations

from typing import Any

import numpy as np
from amuse.units import constants, nbody_system, units
from amuse.units.quantities import is_quantity
from numpy.typing import NDArray

from ._errors import InputError
from ._results import Report
from ._solver import Solver

__all__ = ["Field"]


class Field:
    """The gravity of a set of AMUSE particles, wherever they are at the time of each call.

    `softening` is Plummer's length, for all particles or for each. `G` is by default that of the masses'
    units: SI or N-body. The `settings` are options of `Solver`, such as `threads`; `periodic` takes a length
    or three.
    """

    def __init__(
        self, particles: Any, softening: Any, tol: float = 1e-6, G: Any = None, **settings: Any
    ) -> None:
        if not is_quantity(softening):
            raise InputError(f"the softening needs a unit of length, but is {softening!r}")
        self.particles = particles
        self.softening = softening
        self._G = G
        self._length = softening.unit
        if "periodic" in settings:
            settings["periodic"] = self._lengths("periodic", settings["periodic"])
        settings.setdefault("softening_kernel", "plummer")
        self._solver = Solver("gravity", tol, **settings)

    def get_gravity_at_point(self, eps: Any, x: Any, y: Any, z: Any) -> tuple[Any, Any, Any]:
        """The acceleration along x, y and z. As in AMUSE's own fields, `eps` plays no part."""
        values, unit = self._field("acceleration", x, y, z)
        return tuple((unit / self._length).new_quantity(values[..., axis][()]) for axis in range(3))

    def get_potential_at_point(self, eps: Any, x: Any, y: Any, z: Any) -> Any:
        """The potential. As in AMUSE's own fields, `eps` plays no part."""
        values, unit = self._field("potential", x, y, z)
        return unit.new_quantity(values[()])

    def last_report(self) -> Report:
        """Describes the last evaluation."""
        return self._solver.last_report()

    def stop(self) -> None:
        """Frees the solver, as `stop` does for AMUSE's codes."""
        self._solver.close()

    def _lengths(self, name: str, quantity: Any) -> NDArray[Any]:
        if not (is_quantity(quantity) and quantity.unit.has_same_base_as(self._length)):
            raise InputError(f"{name} must be in units like the softening's, {self._length}")
        return np.asarray(quantity.value_in(self._length))

    def _field(self, output: str, x: Any, y: Any, z: Any) -> tuple[NDArray[Any], Any]:
        """Its numbers, in the shape of the points, and the unit of a potential."""
        is_generic = nbody_system.is_nbody_unit(self._length)
        mass = nbody_system.mass if is_generic else units.kg
        G = self._G if self._G is not None else nbody_system.G if is_generic else constants.G
        positions, masses = np.empty((0, 3)), np.empty(0)
        if len(self.particles) > 0:
            positions = self._lengths("the particles' positions", self.particles.position)
            masses = self.particles.mass.value_in(mass)
        points = np.stack(
            np.broadcast_arrays(*(self._lengths("the points", along) for along in (x, y, z))), axis=-1
        )
        widths = self._lengths("the softening", self.softening)
        self._solver.set_sources(
            positions, widths if widths.ndim > 0 else np.broadcast_to(widths, len(masses))
        )
        self._solver.set_targets(points.reshape(-1, 3))
        values = getattr(self._solver.evaluate(masses, outputs=output), output)
        return G.number * values.reshape(points.shape[:-1] + values.shape[1:]), G.unit * mass / self._length
