#!/usr/bin/env python3
"""Projects the time of a step to many ranks, from tables of `halofmm bench scaling --json`.

Give a strong and a weak table of one shape and tolerance. docs/scaling.md explains the model.
"""

from __future__ import annotations

import argparse
import json
import math
import sys
from dataclasses import dataclass
from pathlib import Path

import numpy as np
from plot_scaling import InputError, positive

PROJECTED_RANKS = (64, 256, 1024, 4096, 10_000)


@dataclass(frozen=True)
class Step:
    """One row of a table."""

    ranks: float
    particles: float
    critical_path: float
    collectives: float
    messages: float
    sent_bytes: float


def peers(ranks: float) -> float:
    """A list reaches 6 x 6 x 6 cells, and each level above those adds its 189 far ones."""
    return min(ranks - 1, 215 + 189 * max(math.log(ranks / 216, 8), 0))


def terms(ranks: float, particles: float) -> list[float]:
    """What a rank's costs grow with: its particles, the surface of its domain, and its peers."""
    own = particles / ranks
    return [own, own ** (2 / 3) * (1 - ranks ** (-1 / 3)), peers(ranks)]


def fit(steps: list[Step], figure: str, used: slice) -> list[float]:
    """Least squares of the relative misfits, with no factor below zero."""
    known = [step for step in steps if getattr(step, figure) > 0]
    matrix = np.array([terms(s.ranks, s.particles) for s in known]) / [[getattr(s, figure)] for s in known]
    free = list(range(3))[used]
    while True:
        factors = np.zeros(3)
        factors[free] = np.linalg.lstsq(matrix[:, free], np.ones(len(known)), rcond=None)[0]
        if factors.min() >= 0:
            return [float(factor) for factor in factors]
        free.remove(int(factors.argmin()))


class Model:
    def __init__(self, steps: list[Step], latency: float, bandwidth: float) -> None:
        self.latency, self.bandwidth = latency, bandwidth
        self.path = fit(steps, "critical_path", slice(0, 3))
        self.messages = fit(steps, "messages", slice(2, 3))
        self.sent_bytes = fit(steps, "sent_bytes", slice(1, 3))
        self.collectives = max(step.collectives for step in steps)
        self.misfit = max(abs(self.cpu_seconds(s.ranks, s.particles) / s.critical_path - 1) for s in steps)

    def cpu_seconds(self, ranks: float, particles: float) -> float:
        return float(np.dot(self.path, terms(ranks, particles)))

    def network_seconds(self, ranks: float, particles: float) -> float:
        """Nothing overlaps, and a collective call goes up a binary tree and down again."""
        own = terms(ranks, particles)
        hops = 2 * math.log2(ranks) * self.collectives + np.dot(self.messages, own)
        return float(hops * self.latency + np.dot(self.sent_bytes, own) / self.bandwidth)

    def efficiency(self, ranks: float, particles: float) -> float:
        seconds = self.cpu_seconds(ranks, particles) + self.network_seconds(ranks, particles)
        return self.cpu_seconds(1, particles) / (ranks * seconds)


def read_steps(path: Path) -> list[Step]:
    try:
        table = json.loads(path.read_bytes())
        if not isinstance(table, dict) or table.get("benchmark") != "scaling":
            raise InputError("it is not a table of halofmm bench scaling")
        rows = table.get("rows")
        if not isinstance(rows, list) or len(rows) < 3:
            raise InputError("a fit needs three rows or more, so run the benchmark on more ranks")
        return [read_step(row) for row in rows]
    except OSError as error:
        raise InputError(f"{path}: {error.strerror}") from error
    except ValueError as error:
        raise InputError(f"{path}: not JSON: {error}") from error
    except InputError as error:
        raise InputError(f"{path}: {error}") from error


def read_step(row: object) -> Step:
    ranks = positive(row, "ranks", whole=True)
    messages, sent_bytes = (positive(row, key) if ranks > 1 else 0 for key in ("step_messages", "step_bytes"))
    particles, path, calls = (
        positive(row, key) for key in ("particles", "critical_path", "step_collectives")
    )
    return Step(ranks, particles, path, calls, messages, sent_bytes)


def cases(ranks: float) -> dict[str, float]:
    """The particles of each projected study."""
    return {
        "strong, 1e8": 1e8,
        "strong, 1e9": 1e9,
        "weak, 2e4 a rank": 2e4 * ranks,
        "weak, 1e6 a rank": 1e6 * ranks,
    }


def table(model: Model) -> str:
    lines = [f"A projection. The model misses the measured paths by up to {model.misfit:.0%}."]
    lines.append(f"{'study':>18} {'ranks':>6} {'cpu, s':>10} {'network, s':>11} {'efficiency':>11}")
    for name in cases(1):
        for ranks in PROJECTED_RANKS:
            at = ranks, cases(ranks)[name]
            seconds = f"{model.cpu_seconds(*at):10.3g} {model.network_seconds(*at):11.3g}"
            lines.append(f"{name:>18} {ranks:6} {seconds} {model.efficiency(*at):11.0%}")
    return "\n".join(lines)


def save_plot(tables: list[list[Step]], model: Model, path: Path) -> None:
    """Imports matplotlib late, so that the table needs none."""
    from matplotlib.figure import Figure

    figure = Figure(figsize=(10, 4), constrained_layout=True)
    measured, projected = figure.subplots(1, 2)
    for steps in tables:
        ranks = [step.ranks for step in steps]
        first = steps[0].particles
        label = f"strong, {first:,.0f}" if steps[-1].particles == first else f"weak, {first:,.0f} a rank"
        (dots,) = measured.loglog(ranks, [step.critical_path for step in steps], "o", label=label)
        measured.loglog(ranks, [model.cpu_seconds(s.ranks, s.particles) for s in steps], c=dots.get_color())
    many = np.geomspace(1, PROJECTED_RANKS[-1])
    for name in cases(1):
        projected.semilogx(many, [100 * model.efficiency(p, cases(p)[name]) for p in many], "--", label=name)
    measured.set(title="Measured (dots) and fitted", xlabel="Ranks", ylabel="Critical path of a step, s")
    network = f"{model.latency * 1e6:g} µs, {model.bandwidth / 1e9:g} GB/s a rank"
    projected.set(title=f"Projection for {network}", xlabel="Ranks", ylabel="Efficiency, %", ylim=(0, 105))
    for axes in (measured, projected):
        axes.grid(alpha=0.3)
        axes.legend(title="Particles")
    figure.savefig(path)


def above_zero(text: str) -> float:
    if not 0 < float(text) < math.inf:
        raise argparse.ArgumentTypeError(f"{text} is not a positive number")
    return float(text)


def main() -> int:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("tables", nargs="+", type=Path, metavar="FILE")
    parser.add_argument("--latency", type=above_zero, default=2e-6, help="of a message in s (default: 2e-6)")
    parser.add_argument("--bandwidth", type=above_zero, default=2e8, help="in bytes/s a rank (default: 2e8)")
    parser.add_argument("-o", "--output", type=Path, metavar="FILE", help="the plot: .png, .pdf or .svg")
    arguments = parser.parse_args()
    try:
        tables = [read_steps(path) for path in arguments.tables]
        model = Model([step for steps in tables for step in steps], arguments.latency, arguments.bandwidth)
        print(table(model))
        if arguments.output:
            save_plot(tables, model, arguments.output)
    except (InputError, ImportError, OSError, ValueError) as error:
        print(f"{parser.prog}: {error}", file=sys.stderr)
        return 2
    return 0


if __name__ == "__main__":
    sys.exit(main())
