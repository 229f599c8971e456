"""halofmm's gravity in REBOUND, against REBOUND's own direct sum."""

import gc
import runpy
from pathlib import Path

import numpy as np
import pytest
import rebound

import halofmm

ROOT = Path(__file__).parents[3]
NBABEL = ROOT.parent / "shared/data/nbabel_input2k"


def simulation_of(rows, integrator="leapfrog", **attributes):
    """`rows` have m x y z vx vy vz."""
    simulation = rebound.Simulation()
    simulation.integrator = integrator
    for m, x, y, z, vx, vy, vz in rows:
        simulation.add(m=m, x=x, y=y, z=z, vx=vx, vy=vy, vz=vz)
    for name, value in {"dt": 0.002, "testparticle_hidewarnings": 1, **attributes}.items():
        setattr(simulation, name, value)
    return simulation


def cluster(count):
    return np.c_[np.full(count, 1 / count), np.random.default_rng(3).normal(0, 0.5, (count, 6))]


def disc(count):
    """A star with light planets on circular orbits."""
    random = np.random.default_rng(4)
    r, angle = random.uniform(1, 3, count), random.uniform(0, 2 * np.pi, count)
    x, y = np.cos(angle), np.sin(angle)
    planets = np.c_[
        np.full(count, 1e-6), r * x, r * y, random.normal(0, 0.1, count), -y / r**0.5, x / r**0.5, 0 * r
    ]
    return np.vstack([[1, 0, 0, 0, 0, 0, 0], planets])


def velocities_after(steps, simulation):
    simulation.steps(steps)
    velocities = np.empty((simulation.N, 3))
    simulation.serialize_particle_data(vxvyvz=velocities)
    return velocities


def expect_to_follow_direct_gravity(rows, steps, tol, *integrator, **attributes):
    """Measures the change of the velocities, which is what the forces make."""
    ours = simulation_of(rows, *integrator, **attributes)
    halofmm.rebound.attach(ours, tol=tol, leaf_size=16)
    gc.collect()
    exact = velocities_after(steps, simulation_of(rows, *integrator, **attributes))
    assert np.linalg.norm(velocities_after(steps, ours) - exact) <= tol * np.linalg.norm(exact - rows[:, 4:])
    assert ours.gravity == "custom"


@pytest.mark.skipif(not NBABEL.exists(), reason="NBabel's input2k is absent")
@pytest.mark.parametrize("tol", [1e-3, 1e-6, 1e-9])
def test_nbabels_cluster_follows_direct_gravity(tol):
    expect_to_follow_direct_gravity(np.loadtxt(NBABEL)[:, 1:], 50, tol, softening=0.02)


@pytest.mark.parametrize("integrator", ["leapfrog", "ias15"])
def test_it_takes_the_simulations_constants(integrator):
    expect_to_follow_direct_gravity(cluster(400), 1, 1e-10, integrator, G=4.3, softening=0.05)


@pytest.mark.parametrize("kind", [0, 1])
def test_test_particles_do_not_pull_each_other(kind):
    expect_to_follow_direct_gravity(
        cluster(400), 3, 1e-8, N_active=150, testparticle_type=kind, softening=0.01
    )


@pytest.mark.parametrize("coordinates", ["jacobi", "democraticheliocentric"])
@pytest.mark.parametrize("test_particles", [{}, {"N_active": 50}, {"N_active": 50, "testparticle_type": 1}])
def test_whfast_gets_the_pulls_that_its_kepler_step_leaves(coordinates, test_particles):
    ours, exact, alone = (simulation_of(disc(200), "whfast", dt=0.01, **test_particles) for _ in range(3))
    for simulation in ours, exact, alone:
        simulation.integrator.coordinates = coordinates
    alone.N_active, alone.testparticle_type = 1, 0
    halofmm.rebound.attach(ours, tol=1e-8, leaf_size=16)
    ours, exact, alone = (velocities_after(5, simulation) for simulation in (ours, exact, alone))
    assert np.linalg.norm(ours - exact) <= 1e-7 * np.linalg.norm(exact - alone)


def test_particles_and_softening_may_change_between_steps():
    ours, exact = simulation_of(cluster(100)), simulation_of(cluster(100))
    gravity = halofmm.rebound.attach(ours, tol=1e-10)
    for simulation in ours, exact:
        simulation.steps(1)
        simulation.remove(3)
        for x in range(200):
            simulation.add(m=0.01, x=x / 50, y=1)
        simulation.softening = 0.1
    assert np.allclose(velocities_after(2, ours), velocities_after(2, exact), rtol=0, atol=1e-10)
    assert gravity.last_report().sources == 299


@pytest.mark.parametrize("integrator", ["mercurius", "trace", "eos"])
def test_integrators_that_replace_the_hook_are_refused(integrator):
    with pytest.raises(halofmm.InputError, match=f"{integrator}.*sums gravity itself"):
        halofmm.rebound.attach(simulation_of(disc(3), integrator))


def test_what_else_it_cannot_do_is_refused():
    lazy, corrected, varied = (
        simulation_of(disc(3), "whfast"),
        simulation_of(disc(3), "saba"),
        simulation_of(disc(3)),
    )
    lazy.integrator.kernel = "lazy"
    corrected.integrator.type = "cl_4"
    varied.add_variation()
    ghosts = simulation_of(disc(3), N_ghost_x=1)
    for simulation, words in [
        (lazy, "itself"),
        (corrected, "itself"),
        (varied, "variational"),
        (ghosts, "ghost"),
    ]:
        with pytest.raises(halofmm.InputError, match=words):
            halofmm.rebound.attach(simulation)
        assert simulation.gravity == "basic"
    with pytest.raises(halofmm.InputError, match="softening is no setting"):
        halofmm.rebound.attach(simulation_of(disc(3)), softening=0.1)


def test_an_error_within_a_step_ends_the_integration():
    simulation = simulation_of(cluster(10))
    halofmm.rebound.attach(simulation)
    simulation.particles[4].x = np.nan
    with pytest.raises(RuntimeError, match="halofmm: the position of source 4 is NaN"):
        simulation.integrate(1)
    assert simulation.steps_done == 1


def test_the_example_runs():
    runpy.run_path(str(ROOT / "examples/python/rebound_cluster.py"), run_name="__main__")
