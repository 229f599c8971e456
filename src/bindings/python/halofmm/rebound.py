"""Gravity for a REBOUND simulation. It needs REBOUND 5."""

from __future__ import annotations

import ctypes
import functools
from typing import TYPE_CHECKING, Any

import numpy as np
import rebound
from numpy.typing import NDArray

from ._errors import InputError
from ._results import Report
from ._solver import Solver

if TYPE_CHECKING:
    from collections.abc import Callable

__all__ = ["Gravity", "attach"]

# These put gravity of their own in place of the hook.
_SELF_WILLED_INTEGRATORS = ("eos", "mercurius", "trace", "whfast512")
_FIXED_SETTINGS = ("G", "softening", "softening_kernel", "kernel", "comm")

# REBOUND's `gravity_ignore`: the pulls that the Kepler step of an integrator has taken already.
_BETWEEN_THE_FIRST_TWO = 1
_OF_AND_ON_THE_FIRST = 2


def attach(simulation: rebound.Simulation, tol: float = 1e-6, **settings: Any) -> Gravity:
    """Makes the simulation take its gravity from halofmm, with its G, softening and test particles.

    The `settings` are options of `Solver`, such as `threads`. Choose the integrator first.
    """
    if not isinstance(simulation, rebound.Simulation):
        raise InputError(f"attach takes a rebound.Simulation, not {type(simulation).__name__}")
    if not hasattr(simulation, "_gravity_custom"):
        raise InputError(f"REBOUND {rebound.__version__} has no custom gravity; version 5 has")
    for name in settings.keys() & _FIXED_SETTINGS:
        raise InputError(
            f"{name} is no setting here: the simulation's own gravity is summed, in this process"
        )
    _refuse_unsupported(simulation)
    gravity = Gravity(tol, settings)
    # The simulation keeps the callback, and that the solver.
    simulation._gravity_custom = type(simulation._gravity_custom)(gravity._as_hook())
    simulation.gravity = "custom"
    return gravity


class Gravity:
    """What `attach` has given a simulation. It lives as long as that does."""

    def __init__(self, tol: float, settings: dict[str, Any]) -> None:
        self._new_solver = functools.partial(Solver, "gravity", tol, softening_kernel="plummer", **settings)
        self._solver = self._new_solver()
        self._for_test_particles: Solver | None = None

    def last_report(self) -> Report:
        """Describes the last evaluation of the pulls of the active particles."""
        return self._solver.last_report()

    def _as_hook(self) -> Callable[[Any], None]:
        def hook(pointer: Any) -> None:
            try:
                self._accelerate(pointer.contents)
            except BaseException as fault:  # none can pass through C
                _stop(pointer, fault)

        return hook

    def _accelerate(self, simulation: rebound.Simulation) -> None:
        _refuse_unsupported(simulation)
        positions, masses, accelerations = _columns(simulation)
        accelerations[:] = 0
        active = min(simulation.N_active % 2**64, len(masses))
        first = 1 if simulation.gravity_ignore in (_BETWEEN_THE_FIRST_TWO, _OF_AND_ON_THE_FIRST) else 0
        softening = abs(simulation.softening)
        pulling = np.where(np.arange(len(masses)) < active, masses, 0)
        rest = slice(first, None)
        accelerations[rest] = _pulls(self._solver, positions[rest], pulling[rest], softening)
        if simulation.testparticle_type == 1 and active > first and masses[active:].any():
            self._for_test_particles = self._for_test_particles or self._new_solver()
            accelerations[first:active] += _pulls(
                self._for_test_particles,
                positions[active:],
                masses[active:],
                softening,
                positions[first:active],
            )
        if simulation.gravity_ignore == _BETWEEN_THE_FIRST_TWO and active > 0:
            # Taking the ignored pull off a sum would leave its error, which may exceed all other pulls.
            apart = positions[2:] - positions[0]
            pulls = apart / (np.sum(apart**2, axis=1, keepdims=True) + softening**2) ** 1.5
            accelerations[0] = (masses if simulation.testparticle_type == 1 else pulling)[2:] @ pulls
            accelerations[2:] -= masses[0] * pulls
        accelerations *= simulation.G


def _pulls(
    solver: Solver,
    positions: NDArray[Any],
    masses: NDArray[Any],
    softening: float,
    targets: NDArray[Any] | None = None,
) -> NDArray[Any]:
    solver.set_sources(positions, np.broadcast_to(softening, len(positions)))
    if targets is not None:
        solver.set_targets(targets)
    return solver.evaluate(masses, outputs="acceleration").acceleration


def _columns(simulation: rebound.Simulation) -> tuple[NDArray[Any], NDArray[Any], NDArray[Any]]:
    """Views of the positions, masses and accelerations in REBOUND's own array."""
    numbers = ctypes.sizeof(rebound.Particle) // 8
    table = np.empty((0, numbers))
    if simulation.N > 0:
        first = ctypes.cast(simulation._particles, ctypes.POINTER(ctypes.c_double))
        table = np.ctypeslib.as_array(first, (simulation.N, numbers))
    x, m, ax = (getattr(rebound.Particle, name).offset // 8 for name in ("x", "m", "ax"))
    return table[:, x : x + 3], table[:, m], table[:, ax : ax + 3]


def _refuse_unsupported(simulation: rebound.Simulation) -> None:
    integrator = str(simulation.integrator)
    if integrator in _SELF_WILLED_INTEGRATORS or _takes_jacobi_gravity(simulation):
        raise InputError(
            f"the integrator {integrator}, as it is set, sums gravity itself; use leapfrog or ias15"
        )
    if simulation.N_ghost_x or simulation.N_ghost_y or simulation.N_ghost_z:
        raise InputError("ghost boxes are not supported; for a periodic sum without them, give `periodic`")
    if simulation.N_var > 0:
        raise InputError("variational particles are not supported")


def _takes_jacobi_gravity(simulation: rebound.Simulation) -> bool:
    integrator = simulation.integrator
    if str(integrator) == "whfast":
        return str(integrator.kernel).lower() in ("modifiedkick", "lazy")
    return str(integrator) == "saba" and str(integrator.type).lower().startswith("c")


def _stop(pointer: Any, fault: BaseException) -> None:
    """REBOUND ends the step, and then raises a RuntimeError with this text."""
    text = f"halofmm: {fault}" if isinstance(fault, Exception) else f"halofmm: interrupted by {fault!r}"
    rebound.clibrebound.reb_simulation_error(pointer, text.encode("ascii", "replace")[:900])
