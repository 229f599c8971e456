"""Tracer stars orbit in the field of a galaxy of particles, through AMUSE's Bridge."""

from collections.abc import Callable
from typing import Any

import numpy as np
from amuse.couple.bridge import Bridge
from amuse.ic.plummer import new_plummer_model
from amuse.units import nbody_system, units

import halofmm.amuse


class Drift:
    """Moves particles in straight lines. Any of AMUSE's gravity codes can stand in its place."""

    def __init__(self, particles: Any) -> None:
        self.particles = particles
        self.model_time = 0 | units.Myr

    def evolve_model(self, time: Any) -> None:
        self.particles.position += self.particles.velocity * (time - self.model_time)
        self.model_time = time


def orbits_in(make_field: Callable[[Any, Any], Any], count: int) -> Any:
    np.random.seed(1)
    scale = nbody_system.nbody_to_si(1e10 | units.MSun, 3 | units.kpc)
    galaxy, tracers = new_plummer_model(count, scale), new_plummer_model(100, scale)
    system = Bridge(timestep=1 | units.Myr, use_threading=False)
    system.add_system(Drift(tracers), [make_field(galaxy, 100 | units.parsec)])
    system.evolve_model(10 | units.Myr)
    return tracers


if __name__ == "__main__":
    stars = orbits_in(halofmm.amuse.Field, 20_000)
    print(f"half of the tracers lie within {np.median(stars.position.lengths().value_in(units.kpc)):.2f} kpc")
