"""Our snapshots in yt and pynbody, as docs/files.md shows them."""

import h5py
import numpy as np
import pynbody
import pytest
import yt

SNAPSHOT = "run/snapshot_0002.hdf5"
TIME = 0.25


@pytest.fixture(params=["0", "8", "8,8,0"])
def stars(halofmm, request):
    """The input of a run, and its periods. The particles lie around the origin, some of them far along z."""
    random = np.random.default_rng(2)
    rows = np.zeros((400, 8))
    rows[:, :3] = random.normal(size=(400, 3)) * [1, 1, 4]
    rows[:, 3] = random.uniform(0.001, 0.002, 400)
    rows[:, 7] = random.uniform(0.05, 0.1, 400)
    np.save("in.npy", rows)
    halofmm(f"nbody in.npy --periodic {request.param} --tol 1e-2 --dt 0.125 --steps 2 -o run", 2)
    return rows, request.param


def test_yt(stars):
    rows, periods = stars
    data = yt.load(SNAPSHOT)
    assert data.current_time.to_value("code_time") == pytest.approx(TIME)
    np.testing.assert_array_equal(data.all_data()["PartType1", "Softenings"], rows[:, 7])
    mass = ("all", "particle_mass")
    for center in ("center", [0, 0, 0]):
        plot = yt.ParticleProjectionPlot(data, "x", mass, center=center)
        assert np.nansum(plot.frb[mass].to_value("code_mass")) == pytest.approx(rows[:, 3].sum())
    plot.save("yt.png")
    if periods == "8":
        np.testing.assert_array_equal(data.domain_width.to_value("code_length"), 8)


def test_pynbody(stars):
    rows, periods = stars
    data = pynbody.load(SNAPSHOT)
    assert data.properties["time"].in_units("kpc s km**-1") == pytest.approx(TIME, rel=1e-4)
    np.testing.assert_array_equal(data["eps"], rows[:, 7])
    assert data["eps"].units == data["pos"].units
    np.testing.assert_array_equal(data["pos"], np.load("run/final.npy")[:, :3])
    width = 16 if periods == "0" else data.properties["boxsize"].in_units("kpc", **data.conversion_context())
    image = pynbody.plot.image(data, width=width, units="Msol kpc**-2", resolution=200, return_array=True)
    assert float(image.mean()) * width**2 / 1e10 == pytest.approx(rows[:, 3].sum(), rel=0.05)


def test_yt_shows_vortices(halofmm):
    halofmm("generate ring -n 300 -o in.npy")
    halofmm("vortex in.npy --dt 0.125 --steps 2 -o run")
    count = ("all", "particle_ones")
    plot = yt.ParticleProjectionPlot(yt.load(SNAPSHOT), "z", count, center=[0, 0, 0])
    assert np.nansum(plot.frb[count].d) == len(np.load("in.npy"))


def test_the_box_of_open_space_is_no_period(halofmm):
    np.save("in.npy", [[-1, 0, 0, 1], [3, 0, 0, 2]])
    halofmm("nbody in.npy --dt 1 --steps 0 -o run")
    for stripped in (False, True):
        with h5py.File("run/snapshot_0000.hdf5", "r+") as file:
            assert file["Header"].attrs["BoxSize"] == 8
            if stripped:
                del file["halofmm"]
        assert "notice" not in halofmm("eval run/snapshot_0000.hdf5 --kernel gravity -o out.npy")
        np.testing.assert_allclose(np.load("out.npy")[:, 0], [-2 / 4, -1 / 4])
