"""halofmm's field in AMUSE, against that of AMUSE's own direct sum."""

import runpy
from pathlib import Path

import numpy as np
import pytest
from amuse.couple import bridge
from amuse.datamodel import Particles
from amuse.ic.plummer import new_plummer_model
from amuse.units import constants, nbody_system, units

import halofmm

TO_SI = nbody_system.nbody_to_si(1e4 | units.MSun, 2 | units.parsec)


def own_field(stars, softening, G):
    field = bridge.CalculateFieldForParticles(stars, G=G)
    field.smoothing_length_squared = softening**2
    return field


def assert_close(found, exact, tol):
    assert np.linalg.norm((found - exact).value_in(exact.unit)) <= tol * np.linalg.norm(exact.number)


@pytest.mark.parametrize(
    ("converter", "softening", "G"),
    [
        (TO_SI, 2e4 | units.AU, constants.G),
        (TO_SI, 0 | units.kpc, constants.G),
        (None, 0.05 | nbody_system.length, nbody_system.G),
    ],
)
def test_it_gives_amuses_own_field_wherever_the_particles_are(converter, softening, G):
    np.random.seed(1)
    stars, points = new_plummer_model(1000, converter), new_plummer_model(100, converter)
    ours, exact = (
        halofmm.amuse.Field(stars, softening, tol=1e-8, leaf_size=16),
        own_field(stars, softening, G),
    )
    where = 0 * points.x, points.x, points.y, points.z
    for _ in range(2):
        assert_close(ours.get_potential_at_point(*where), exact.get_potential_at_point(*where), 1e-8)
        for found, expected in zip(
            ours.get_gravity_at_point(*where), exact.get_gravity_at_point(*where), strict=True
        ):
            assert_close(found, expected, 1e-8)
        stars.x *= 1.5
        stars.remove_particles(stars[:10])


def test_the_sun_pulls_a_single_point():
    sun = Particles(1, mass=1 | units.MSun)
    sun.position = [0, 0, 0] | units.km
    where = 0 | units.m, 1 | units.AU, 0 | units.km, 0 | units.parsec
    field = halofmm.amuse.Field(sun, 0 | units.km)
    assert field.get_gravity_at_point(*where)[0].value_in(units.m / units.s**2) == pytest.approx(
        -5.93e-3, rel=1e-3
    )
    assert field.get_potential_at_point(*where).value_in(units.kms**2) == pytest.approx(
        -(29.785**2), rel=1e-3
    )
    assert halofmm.amuse.Field(Particles(), 0 | units.km).get_potential_at_point(*where).number == 0


def test_numbers_without_the_right_units_are_refused():
    stars = new_plummer_model(10, TO_SI)
    with pytest.raises(halofmm.InputError, match="needs a unit"):
        halofmm.amuse.Field(stars, 0.1)
    with pytest.raises(halofmm.InputError, match="positions must be in units like"):
        halofmm.amuse.Field(stars, 0.1 | nbody_system.length).get_gravity_at_point(
            0, stars.x, stars.y, stars.z
        )
    with pytest.raises(halofmm.InputError, match="points must be in units like"):
        halofmm.amuse.Field(stars, 0.1 | units.parsec).get_gravity_at_point(0, 1, 2, 3)


def test_the_examples_bridge_moves_as_it_does_in_amuses_own_field():
    example = runpy.run_path(str(Path(__file__).parents[3] / "examples/python/amuse_bridge.py"))
    ours = example["orbits_in"](lambda galaxy, softening: halofmm.amuse.Field(galaxy, softening), 1000)
    exact = example["orbits_in"](lambda galaxy, softening: own_field(galaxy, softening, constants.G), 1000)
    assert_close(ours.position, exact.position, 1e-6)
