#!/usr/bin/env python3
"""Plots the time and the parallel efficiency of scaling studies, and prints them as a table.

A study is a folder of `halofmm eval --report` files, as slurm_scaling.sh writes. It is strong if all
have the same number of particles, and weak if all have the same number a rank.
"""

from __future__ import annotations

import argparse
import json
import math
import os
import sys
from dataclasses import dataclass
from pathlib import Path
from typing import TYPE_CHECKING, Any

if TYPE_CHECKING:
    from matplotlib.figure import Figure

# Times are comparable only between reports that agree on these.
SHARED_SETTINGS = ("kernel", "tol", "precision", "threads")


class InputError(Exception):
    """A mistake that the user can mend."""


@dataclass(frozen=True)
class Run:
    path: Path
    ranks: int
    particles: int
    seconds: float
    settings: dict[str, str]  # as JSON


@dataclass(frozen=True)
class Study:
    name: str
    kind: str  # "strong" or "weak"
    runs: list[Run]  # by rising ranks

    def ideal_seconds(self, run: Run) -> float:
        """The time if each rank took as long for a particle as in the smallest run."""
        first = self.runs[0]
        return first.seconds * (run.particles / run.ranks) / (first.particles / first.ranks)

    def efficiency(self, run: Run) -> float:
        return self.ideal_seconds(run) / run.seconds


def positive(report: Any, *keys: str, whole: bool = False) -> float:
    """The number at report[keys[0]][keys[1]]..."""
    name = ".".join(keys)
    value = report
    for key in keys:
        if not isinstance(value, dict) or key not in value:
            raise InputError(f"it has no '{name}', so it is another kind of file")
        value = value[key]
    if type(value) not in (int, float) or not 0 < value < math.inf or (whole and value % 1):
        raise InputError(f"'{name}' is {json.dumps(value)}, not a positive {'count' if whole else 'number'}")
    return float(value)


def read_run(path: Path) -> Run:
    try:
        report = json.loads(path.read_bytes())
        return Run(
            path,
            ranks=int(positive(report, "ranks", whole=True)),
            particles=int(positive(report, "sources", whole=True)),
            seconds=positive(report, "seconds", "setup") + positive(report, "seconds", "evaluate"),
            settings={key: json.dumps(report.get(key)) for key in SHARED_SETTINGS},
        )
    except OSError as error:
        raise InputError(f"{path}: {error.strerror}") from error
    except ValueError as error:
        raise InputError(f"{path}: not JSON: {error}") from error
    except InputError as error:
        raise InputError(f"{path}: {error}") from error


def check_comparable(a: Run, b: Run) -> None:
    if a.ranks == b.ranks:
        raise InputError(f"{a.path} and {b.path} have the same number of ranks, {a.ranks}")
    for key in SHARED_SETTINGS:
        if a.settings[key] != b.settings[key]:
            raise InputError(f"'{key}' is {a.settings[key]} in {a.path}, but {b.settings[key]} in {b.path}")


def read_study(folder: Path) -> Study:
    if not folder.is_dir():
        raise InputError(f"{folder} is not a folder")
    runs = sorted(map(read_run, sorted(folder.glob("[!.]*.json"))), key=lambda run: run.ranks)
    if len(runs) < 2:
        raise InputError(f"{folder}: a study needs two reports (*.json) or more, and there are {len(runs)}")
    for i in range(1, len(runs)):
        check_comparable(runs[i - 1], runs[i])

    name = os.fsencode(folder).decode(errors="replace")
    if len({run.particles for run in runs}) == 1:
        return Study(name, "strong", runs)
    if len({run.particles / run.ranks for run in runs}) == 1:
        return Study(name, "weak", runs)
    sizes = ", ".join(f"{run.particles} on {run.ranks}" for run in runs)
    raise InputError(f"{folder}: neither the particles nor the particles a rank are constant: {sizes}")


def table(study: Study) -> str:
    lines = [f"{study.name}: {study.kind} scaling", "   ranks      particles    seconds  efficiency"]
    for run in study.runs:
        lines.append(f"{run.ranks:8} {run.particles:14} {run.seconds:10.4g} {study.efficiency(run):11.1%}")
    return "\n".join(lines)


def draw(studies: list[Study]) -> Figure:
    """Imports matplotlib late, so that the tables need none."""
    from matplotlib.figure import Figure
    from matplotlib.ticker import LogLocator, PercentFormatter

    figure = Figure(figsize=(10, 4.5), dpi=150, constrained_layout=True)
    time, efficiency = figure.subplots(1, 2, sharex=True)
    curves = []
    for study in studies:
        ranks = [run.ranks for run in study.runs]
        (curve,) = time.plot(ranks, [run.seconds for run in study.runs], "o-")
        time.plot(ranks, [study.ideal_seconds(run) for run in study.runs], ":", color=curve.get_color())
        efficiency.plot(ranks, [study.efficiency(run) for run in study.runs], "o-", color=curve.get_color())
        curves.append(curve)

    time.set(xscale="log", yscale="log", title="Setup and evaluation (dotted: ideal)", ylabel="Seconds")
    time.yaxis.set_major_locator(LogLocator(subs=(1, 2, 5)))
    time.yaxis.set_major_formatter("{x:g}")
    efficiency.set(title="Parallel efficiency", ylim=(0, max(1.05, efficiency.get_ylim()[1])))
    efficiency.yaxis.set_major_formatter(PercentFormatter(1))
    for axes in (time, efficiency):
        axes.set(xlabel="Ranks", xticks=sorted({run.ranks for study in studies for run in study.runs}))
        axes.xaxis.set_major_formatter("{x:.0f}")
        axes.minorticks_off()
        axes.grid(alpha=0.3)

    # Given to legend(), a label that starts with _ is dropped, and one with two $ is a formula.
    legend = efficiency.legend(curves, ["label"] * len(curves))
    for text, study in zip(legend.get_texts(), studies, strict=True):
        text.set(text=f"{study.name} ({study.kind})", parse_math=False, usetex=False)
    return figure


def save_plot(studies: list[Study], path: Path) -> None:
    try:
        draw(studies).savefig(path, format=path.suffix[1:])
    except ImportError as error:
        raise InputError(f"the plot needs matplotlib: {error}") from error
    except OSError as error:
        raise InputError(f"{path}: {error.strerror}") from error


def main() -> int:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("folders", nargs="+", type=Path, metavar="DIR", help="a study's reports")
    parser.add_argument("-o", "--output", type=Path, metavar="FILE", help="the plot: .png, .pdf or .svg")
    arguments = parser.parse_args()
    if arguments.output and arguments.output.suffix.lower() not in (".png", ".pdf", ".svg"):
        parser.error(f"{arguments.output} does not end in .png, .pdf or .svg")
    try:
        studies = [read_study(folder) for folder in arguments.folders]
        print("\n\n".join(map(table, studies)))
        if arguments.output:
            save_plot(studies, arguments.output)
    except InputError as error:
        print(f"{parser.prog}: {error}", file=sys.stderr)
        return 2
    return 0


if __name__ == "__main__":
    sys.exit(main())
