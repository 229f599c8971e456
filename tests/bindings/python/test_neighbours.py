"""Neighbour lists, and boxes of unequal periods."""

import itertools

import numpy as np
import pytest

import halofmm
from direct import COUNT, SETTINGS, SOURCES, VECTORS, WIDTHS, WORLD, mine


@pytest.mark.parametrize("periods", [(0, 0, 0), (2, 0, 2.5)])
@pytest.mark.parametrize("radius", [0.4, 10 * WIDTHS])
def test_a_sum_over_neighbours_is_that_over_all_pairs_in_reach(periods, radius):
    with halofmm.Solver(periodic=periods, **SETTINGS) as solver:
        solver.set_sources(mine(SOURCES))
        near = solver.neighbours(mine(radius) if np.ndim(radius) else radius)
        values = near.gather(mine(VECTORS))
        assert near.gather(mine(np.arange(COUNT, dtype=np.int16))).dtype == np.int16
    count = len(mine(SOURCES))
    owners = np.repeat(np.arange(count), np.diff(near.offsets))
    found = np.zeros((count, 3))
    np.add.at(
        found, owners, np.cross(near.positions[owners] - near.positions[near.indices], values[near.indices])
    )

    radii = np.broadcast_to(radius, COUNT)
    exact = np.zeros((COUNT, 3))
    for shift in itertools.product(*({-period, 0, period} for period in periods)):
        apart = SOURCES[:, None] - SOURCES - shift
        in_reach = np.linalg.norm(apart, axis=2) < np.maximum.outer(radii, radii)
        exact += np.sum(in_reach[..., None] * np.cross(apart, VECTORS), axis=1)
    assert np.array_equal(near.positions[:count], mine(SOURCES))
    assert np.allclose(found, mine(exact), atol=1e-12)


def test_a_fault_on_one_rank_is_raised_on_all():
    is_last = WORLD.rank == WORLD.size - 1
    with halofmm.Solver(**SETTINGS) as solver:
        solver.set_sources(mine(SOURCES))
        with pytest.raises(halofmm.InputError, match="radius must have the shape"):
            solver.neighbours([0.1, 0.2] if is_last else 0.1)
        near = solver.neighbours(0.1)
        with pytest.raises(halofmm.InputError, match="records must have the shape"):
            near.gather(VECTORS[:1] if is_last else mine(VECTORS))
    with pytest.raises(halofmm.Error, match="closed"):
        near.gather(mine(VECTORS))


def test_periods_come_one_for_each_axis():
    for periods in [(1, 2, 3), [1.0, 2.0, 3.0], np.array([3, 1, 2])]:
        field = halofmm.evaluate([[0, 0, 0]], [1], tol=1e-11, periodic=periods, outputs="potential")
        assert field.potential[0] == pytest.approx(-0.9501938538303, abs=1e-10)
    for wrong in [(1, 2), "111", (1, "2", 3)]:
        with pytest.raises(halofmm.InputError, match="one for each axis"):
            halofmm.Solver(periodic=wrong)
