"""halofmm-plot on the folders of real runs."""

import importlib.util
import math
import sys
import unittest

import numpy as np
from job_support import JOBS, JobTest

SCRIPT = JOBS.parent / "src/cli/plot_run.py"
specification = importlib.util.spec_from_file_location("plot_run", SCRIPT)
plot_run = sys.modules["plot_run"] = importlib.util.module_from_spec(specification)
specification.loader.exec_module(plot_run)


class PlotRun(JobTest):
    def make_run(self, shape, command):
        self.output_of("halofmm", "generate", *shape.split(), "-o", "in.npy")
        self.output_of("halofmm", *command.split(), "in.npy", "-o", "a $run$")
        return self.folder / "a $run$"

    def panels_of(self, run, frames=4, plane=None):
        return {panel.get_title(): panel for panel in plot_run.draw_run(run, frames, plane).axes}

    def assert_refused(self, cause, *arguments):
        done = self.run_here(sys.executable, SCRIPT, *arguments)
        self.assertEqual(done.returncode, 2, done.stderr)
        self.assertIn(cause, done.stderr)

    def test_draws_a_cluster_while_it_is_written(self):
        run = self.make_run("plummer -n 300 --henon", "nbody --dt 0.001 --steps 6")
        with (run / "diagnostics.csv").open("a") as log:
            log.write("7,0.0")
        panels = self.panels_of(run)
        self.assertEqual(list(panels)[:4], ["t = 0", "t = 0.002", "t = 0.004", "t = 0.006"])
        dots = panels["t = 0.006"].collections[0].get_offsets()
        np.testing.assert_array_equal(dots, np.load(run / "final.npy")[:, :2])
        energies = [line.get_ydata()[0] for line in panels["Energy"].lines]
        np.testing.assert_allclose(energies, [0.25, -0.5, -0.25], rtol=1e-5)
        self.output_of(sys.executable, SCRIPT, run)
        self.assertEqual((run / "run.png").read_bytes()[1:4], b"PNG")

    def test_draws_many_stars_as_a_density(self):
        run = self.make_run("plummer -n 1e5", "nbody --dt 1 --steps 0 --tol 1e-2")
        density = self.panels_of(run)["t = 0"].images[0].get_array()
        middle = len(density) // 2
        centre = density[middle - 2 : middle + 2, middle - 2 : middle + 2].mean()
        self.assertAlmostEqual(centre * math.pi, 1, delta=0.1)  # Plummer's is 1/π

    def test_draws_a_ring(self):
        run = self.make_run("ring -n 200", "vortex --dt 0.05 --steps 4")
        panels = self.panels_of(run, frames=2, plane="xz")
        dots = panels["t = 0.2"].collections[0].get_offsets()
        np.testing.assert_array_equal(dots, np.load(run / "final.npy")[:, [0, 2]])
        impulse = panels["Impulse"].lines[2].get_ydata()
        np.testing.assert_allclose(impulse, [math.pi] * 5, rtol=1e-5)
        self.output_of(sys.executable, SCRIPT, run, "-o", "ring.svg")
        self.assertIn("<svg", (self.folder / "ring.svg").read_text())

    def test_refuses_what_is_no_run(self):
        self.assert_refused("\\x1b[2J/diagnostics.csv: No such file", "\x1b[2J")
        run = self.make_run("cube -n 5", "nbody --dt 1e-6 --steps 1 --periodic 1")
        self.assert_refused("give the run's folder", run / "final.npy")
        self.assert_refused("does not end in .png", run, "-o", "run.txt")
        self.assert_refused("absent/run.png", run, "-o", "absent/run.png")
        (run / "snapshot_0001.hdf5").write_text("")
        self.assert_refused("snapshot_0001.hdf5: is not a whole snapshot", run)
        (run / "diagnostics.csv").write_text("step,time\n0,0\n")
        self.assert_refused("no column 'energy'", run)


if __name__ == "__main__":
    unittest.main()
