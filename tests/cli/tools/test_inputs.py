"""Files that NumPy, h5py and VTK write. A run without steps gives back what it has read."""

import h5py
import numpy as np
import pytest
from vtkmodules.util.numpy_support import numpy_to_vtk
from vtkmodules.vtkCommonCore import vtkPoints, vtkStringArray
from vtkmodules.vtkCommonDataModel import vtkPolyData, vtkUnstructuredGrid
from vtkmodules.vtkIOXML import vtkXMLPolyDataWriter, vtkXMLUnstructuredGridWriter

# Enough for several of VTK's compressed blocks. Each number is a float32.
ROWS = np.random.default_rng(1).uniform(0.5, 1, (3001, 7)).astype("f4").astype("f8")
STARS = {"positions": ROWS[:, :3], "masses": ROWS[:, 3], "velocities": ROWS[:, 4:]}


def read_back(halofmm, command, ranks):
    halofmm(f"{command} --dt 1 --steps 0 --tol 1e-2 -o run{ranks}", ranks)
    return np.load(f"run{ranks}/final.npy")


def structured():
    fields = [("name", "U3"), ("pos", ">f8", (3,)), ("seen", "?"), ("mass", "f4"), ("vel", "f4", (3,))]
    array = np.zeros(len(ROWS), np.dtype([*fields, ("born", "M8[s]")], align=True))
    array["pos"], array["mass"], array["vel"] = STARS.values()
    return array


def save_hdf5(file):
    with h5py.File(file, "w") as out:
        out["time"] = 0.5
        for name, values in STARS.items():
            out.create_dataset(name, data=values, compression="gzip")


WRITERS = {
    "structured": lambda file: np.save(file, structured()),
    "one array": lambda file: np.savez(file, np.asfortranarray(ROWS)),
    "named": lambda file: np.savez(file, time=0.5, notes=np.array([{}]), **STARS),
    "compressed": lambda file: np.savez_compressed(file, **STARS),
    "columns": lambda file: np.savez(
        file, **dict(zip(["x", "y", "z", "m", "vx", "vy", "vz"], ROWS.T, strict=True))
    ),
    "structured in npz": lambda file: np.savez_compressed(file, stars=structured()),
    "hdf5": save_hdf5,
}


@pytest.mark.parametrize("kind", WRITERS)
def test_arrays(halofmm, kind):
    with open("in", "w+b") as file:
        WRITERS[kind](file)
    for ranks in (1, 3):
        np.testing.assert_array_equal(read_back(halofmm, "nbody in", ranks), ROWS)


def test_integers(halofmm):
    rows = np.arange(-14, 14, dtype=">i2").reshape(4, 7)
    np.save("in.npy", rows)
    np.testing.assert_array_equal(read_back(halofmm, "nbody in.npy", 1), rows)


def write_vtk(settings, grid=True, precision="f8", **more):
    data = vtkUnstructuredGrid() if grid else vtkPolyData()
    points = vtkPoints()
    points.SetData(numpy_to_vtk(ROWS[:, :3].astype(precision), deep=True))
    data.SetPoints(points)
    arrays = {"id": np.arange(len(ROWS)), "Gamma": ROWS[:, 3:6], "σ": ROWS[:, 6], "position": -ROWS[:, :3]}
    for name, values in (arrays | more).items():
        array = numpy_to_vtk(values.astype(precision) if values.dtype == "f8" else values, deep=True)
        array.SetName(name)
        data.GetPointData().AddArray(array)
    labels = vtkStringArray()
    labels.SetName("label")
    labels.SetNumberOfValues(len(ROWS))
    data.GetPointData().AddArray(labels)

    writer = vtkXMLUnstructuredGridWriter() if grid else vtkXMLPolyDataWriter()
    writer.SetFileName("in")
    writer.SetInputData(data)
    for setting in settings.split():
        name, _, value = setting.partition("=")
        getattr(writer, f"Set{name}")(*([int(value)] if value else []))
    assert writer.Write() == 1


@pytest.mark.parametrize(
    ("settings", "grid", "precision"),
    [
        ("", True, "f8"),
        ("", False, "f4"),
        ("DataModeToAscii", True, "f4"),
        ("DataModeToAscii", False, "f8"),
        ("DataModeToBinary HeaderTypeToUInt64", True, "f4"),
        ("DataModeToBinary CompressorTypeToNone", False, "f8"),
        ("CompressorTypeToNone HeaderTypeToUInt64", True, "f4"),
        ("EncodeAppendedData=0 ByteOrderToBigEndian", False, "f8"),
        ("EncodeAppendedData=0 CompressorTypeToNone", True, "f4"),
    ],
)
def test_vtk(halofmm, settings, grid, precision):
    write_vtk(settings, grid, precision)
    for ranks in (1, 3):
        np.testing.assert_array_equal(read_back(halofmm, "vortex in", ranks), ROWS)


def test_vtk_in_pieces(halofmm):
    write_vtk("NumberOfPieces=2")  # data that VTK cannot divide are repeated
    np.testing.assert_array_equal(read_back(halofmm, "vortex in", 3), np.vstack([ROWS, ROWS]))


def test_vtk_that_is_not_read(halofmm):
    write_vtk("CompressorTypeToLZ4")
    assert "save it with zlib" in halofmm("eval in --kernel vortex -o -", status=2)
    write_vtk("", vtkGhostType=(np.arange(len(ROWS)) < 5).astype("u1"))
    assert "marks 5 points as ghosts" in halofmm("eval in --kernel vortex -o -", 3, status=2)


def test_one_width_for_all_is_not_dropped_silently(halofmm):
    np.savez(
        "in.npz", positions=ROWS[:9, :3], gamma=ROWS[:9, 4:], masses=ROWS[:9, 3], sigma=0.1, softening=0.1
    )
    assert "for each particle; give --sigma" in halofmm("eval in.npz --kernel vortex")
    assert "for each particle; give --softening" in halofmm("eval in.npz --kernel gravity")
    assert "notice" not in halofmm("eval in.npz --kernel vortex --sigma 0.1")
