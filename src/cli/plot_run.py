#!/usr/bin/env python3
"""Draws the folder of `halofmm nbody` or `halofmm vortex`: a few snapshots, and the diagnostics below them.

The run may still be going. This needs NumPy, h5py and matplotlib.
"""

from __future__ import annotations

import argparse
import math
import sys
from dataclasses import dataclass
from pathlib import Path
from typing import Any

try:
    import h5py
    import numpy as np
    from matplotlib.colors import LogNorm, Normalize
    from matplotlib.figure import Figure
    from numpy.typing import NDArray
except ImportError as missing:
    sys.exit(f"halofmm-plot: {missing}; install numpy, h5py and matplotlib for {sys.executable}")

Array = NDArray[np.float64]
Table = dict[str, Array]

MOST_STARS = 2_000_000  # read from a snapshot; the others are passed over evenly
MOST_DOTS = 20_000  # more stars are drawn as a density


class InputError(Exception):
    """A mistake that the user can mend."""


@dataclass(frozen=True)
class Frame:
    time: float
    positions: Array
    weights: Array  # masses, or the magnitudes of the strengths


def read_table(path: Path) -> Table:
    """Without a last line that is still being written."""
    try:
        header, *lines = path.read_text().split("\n")[:-1]
        rows = np.array([[float(field) for field in line.split(",")] for line in lines])
        table = dict(zip(header.split(","), rows.T, strict=True))
    except OSError as error:
        raise InputError(f"{path}: {error.strerror}") from error
    except ValueError as error:
        raise InputError(f"{path}: has no rows yet, or is not a table of numbers") from error
    return table


def read_frame(path: Path, is_vortex: bool) -> Frame:
    try:
        with h5py.File(path) as file:
            groups = [group for name, group in file.items() if name.startswith("PartType")]
            count = sum(len(group["Coordinates"]) for group in groups)
            stride = math.ceil(count / (MOST_DOTS if is_vortex else MOST_STARS))

            def read(name: str) -> Array:
                return np.concatenate([group[name][::stride] for group in groups])

            weights = np.linalg.norm(read("Strengths"), axis=1) if is_vortex else stride * read("Masses")
            return Frame(float(file["Header"].attrs["Time"]), read("Coordinates"), weights)
    except (OSError, KeyError, ValueError) as error:
        raise InputError(f"{path}: is not a whole snapshot of this run ({error})") from error


def read_frames(folder: Path, count: int, is_vortex: bool) -> list[Frame]:
    """The first, the last, and others evenly between."""
    paths = sorted(folder.glob("snapshot_*.hdf5"), key=lambda path: (len(path.name), path.name))
    if not paths:
        raise InputError(f"{folder}: has no snapshots")
    chosen = np.linspace(len(paths) - 1, 0, min(count, len(paths))).round().astype(int)
    return [read_frame(paths[i], is_vortex) for i in reversed(chosen)]


def common_view(frames: list[Frame], axes: list[int], outliers: float) -> Array:
    """The limits of a square or cube that holds all but a share of `outliers` on each side of each frame."""
    ends = np.array([np.quantile(f.positions[:, axes], [outliers, 1 - outliers], axis=0) for f in frames])
    low, high = ends[:, 0].min(axis=0), ends[:, 1].max(axis=0)
    half = 0.55 * (high - low).max() or 1
    return np.column_stack([(low + high) / 2 - half, (low + high) / 2 + half])


def draw_stars(figure: Any, frames: list[Frame], plane: str) -> None:
    axes = ["xyz".index(name) for name in plane]
    view = common_view(frames, axes, outliers=0.02)
    panels = figure.subplots(1, len(frames), sharey=True, squeeze=False)[0]
    for panel, frame in zip(panels, frames, strict=True):
        panel.set(title=f"t = {frame.time:g}", xlabel=plane[0], xlim=view[0], ylim=view[1], aspect=1)
    panels[0].set(ylabel=plane[1])
    if len(frames[0].weights) > MOST_DOTS and frames[0].weights.max() > 0:
        draw_densities(figure, panels, frames, axes, view)
        return
    for panel, frame in zip(panels, frames, strict=True):
        size = np.clip(4000 / len(frame.weights), 0.5, 20)
        panel.scatter(*frame.positions[:, axes].T, s=size, color="black", alpha=0.6, linewidths=0)


def draw_densities(figure: Any, panels: Any, frames: list[Frame], axes: list[int], view: Array) -> None:
    bins = int(np.clip(math.sqrt(len(frames[0].weights)) / 2, 100, 300))
    area = (np.ptp(view[0]) / bins) ** 2
    maps = [np.histogramdd(f.positions[:, axes], bins, view.tolist(), weights=f.weights)[0] for f in frames]
    densities = np.array(maps) / area
    scale = LogNorm(max(densities[densities > 0].min(), 1e-5 * densities.max()), densities.max())
    for panel, density in zip(panels, densities, strict=True):
        panel.set(facecolor="black")
        image = panel.imshow(density.T, origin="lower", extent=view.ravel(), norm=scale, cmap="magma")
    figure.colorbar(image, ax=panels, label="surface density", shrink=0.8, pad=0.01)


def draw_vortices(figure: Any, frames: list[Frame], plane: str | None) -> None:
    """In perspective, unless there is a plane."""
    names = plane or "xyz"
    axes = ["xyz".index(name) for name in names]
    view = common_view(frames, axes, outliers=0)
    scale = Normalize(0, max(frame.weights.max() for frame in frames))
    kind = {} if plane else {"projection": "3d"}
    panels = figure.subplots(1, len(frames), squeeze=False, subplot_kw=kind)[0]
    for panel, frame in zip(panels, frames, strict=True):
        dots = panel.scatter(*frame.positions[:, axes].T, c=frame.weights, norm=scale, cmap="viridis_r", s=4)
        panel.set(title=f"t = {frame.time:g}", box_aspect=1 if plane else (1, 1, 1))
        for side, name, limits in zip("xyz", names, view, strict=False):
            panel.set(**{f"{side}label": name, f"{side}lim": limits})
        panel.locator_params(nbins=4)
    figure.colorbar(dots, ax=panels, label="|Γ|", shrink=0.8, pad=0.04)


def components(table: Table, name: str) -> Table:
    return {axis: table[f"{name}_{axis}"] for axis in "xyz"}


def curves_of_nbody(log: Table, structure: Table) -> dict[str, Table]:
    """By title. The energy's error has the scale that the program's own summary uses."""
    energy, parts = log["energy"], log["kinetic"][0] + abs(log["potential"][0])
    scale = abs(energy[0]) if abs(energy[0]) >= 1e-3 * parts else parts
    curves = {
        "Energy": {"kinetic": log["kinetic"], "potential": log["potential"], "total": energy},
        "Energy error ΔE/|E|": {"": (energy - energy[0]) / (scale or 1)},
    }
    if not structure:
        return curves | {"Momentum": components(log, "momentum")}
    radii = {f"{share}%": structure[f"r_{share}"] for share in (90, 50, 10)}
    return curves | {"Lagrangian radii": radii, "Virial ratio": {"": structure["virial_ratio"]}}


def curves_of_vortex(log: Table) -> dict[str, Table]:
    return {
        "Centroid": components(log, "centroid"),
        "Relative growth of Σ|Γ|": {"": (log["strength"] - log["strength"][0]) / (log["strength"][0] or 1)},
        "Impulse": components(log, "impulse"),
        "Helicity": {"": log["helicity"]},
    }


def draw_curves(figure: Any, time: Array, curves: dict[str, Table]) -> None:
    for panel, (title, lines) in zip(figure.subplots(1, len(curves)), curves.items(), strict=True):
        for label, values in lines.items():
            rows = min(len(time), len(values))  # the two files of a live run may differ by a row
            panel.plot(time[:rows], values[:rows], label=label, marker="o" if rows == 1 else "")
        panel.set(title=title, xlabel="t")
        panel.ticklabel_format(axis="y", scilimits=(-3, 4))
        panel.grid(alpha=0.3)
        if len(lines) > 1:
            panel.legend()


def draw_run(folder: Path, count: int, plane: str | None) -> Figure:
    if folder.is_file():
        raise InputError(f"{folder} is a file; give the run's folder")
    log = read_table(folder / "diagnostics.csv")
    is_vortex = "helicity" in log
    structure = read_table(folder / "structure.csv") if (folder / "structure.csv").exists() else {}
    try:
        time, curves = log["time"], curves_of_vortex(log) if is_vortex else curves_of_nbody(log, structure)
    except KeyError as error:
        raise InputError(f"{folder}: its diagnostics have no column {error}") from error
    frames = read_frames(folder, count, is_vortex)
    figure = Figure(figsize=(3.5 * max(4, len(frames)), 7), layout="constrained")
    rows = figure.add_gridspec(2, 1, height_ratios=(6, 5))
    above, below = map(figure.add_subfigure, (rows[0], rows[1]))
    if is_vortex:
        draw_vortices(above, frames, plane)
    else:
        draw_stars(above, frames, plane or "xy")
    draw_curves(below, time, curves)
    return figure


def printable(text: str) -> str:
    return "".join(c if c.isprintable() else ascii(c)[1:-1] for c in text)


def main() -> int:
    parser = argparse.ArgumentParser(description=__doc__)
    add = parser.add_argument
    add("folder", type=Path, metavar="DIR", help="the run's folder")
    add("-o", "--output", type=Path, metavar="FILE", help=".png, .pdf or .svg (default: DIR/run.png)")
    add("--frames", type=int, choices=range(1, 9), default=4, metavar="N", help="1 to 8 (default: 4)")
    add("--plane", choices=("xy", "xz", "yz"), help="project onto it (default: xy; vortices in 3D)")
    arguments = parser.parse_args()
    output = arguments.output or arguments.folder / "run.png"
    try:
        if output.suffix.lower() not in (".png", ".pdf", ".svg"):
            raise InputError(f"{output} does not end in .png, .pdf or .svg")
        draw_run(arguments.folder, arguments.frames, arguments.plane).savefig(
            output, dpi=110, bbox_inches="tight"
        )
    except (InputError, OSError) as error:
        print(printable(f"{parser.prog}: {error}"), file=sys.stderr)
        return 2
    print(printable(str(output)))
    return 0


if __name__ == "__main__":
    sys.exit(main())
