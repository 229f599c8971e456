"""project_scaling.py, on tables whose costs follow a known law."""

import importlib.util
import json
import os
import sys
import unittest

from job_support import JOBS, JobTest


class ProjectScaling(JobTest):
    def write_table(self, all_ranks=(1, 2, 4, 8), **changes):
        """A microsecond for each particle, 30 collective calls, and 5 messages of 100 bytes to each peer."""
        rows = [
            {"ranks": ranks, "particles": 10**6, "critical_path": 1 / ranks, "step_collectives": 30}
            | {"step_messages": 5 * (ranks - 1), "step_bytes": 500 * (ranks - 1)}
            for ranks in all_ranks
        ]
        rows[-1] |= changes
        (self.folder / "table.json").write_text(json.dumps({"benchmark": "scaling", "rows": rows}))

    def project(self, *arguments):
        environment = os.environ | {"MPLCONFIGDIR": str(self.folder)}
        script = JOBS / "project_scaling.py"
        return self.run_here(sys.executable, "-B", script, "table.json", *arguments, env=environment)

    def test_adds_the_network_to_the_fitted_path(self):
        self.write_table()
        lines = self.project("--latency", "1e-3", "--bandwidth", "1e5").stdout.splitlines()
        self.assertIn("up to 0%", lines[0])
        # 1e8 us / 64; (2 * 6 * 30 + 5 * 63) ms + 500 * 63 / 1e5 s; 1.5625 / (1.5625 + 0.99).
        self.assertEqual(lines[2].split(), ["strong,", "1e8", "64", "1.56", "0.99", "61%"])

    @unittest.skipUnless(importlib.util.find_spec("matplotlib"), "matplotlib is not installed")
    def test_the_plot_is_marked_as_a_projection(self):
        self.write_table()
        self.assertEqual(self.project("-o", "plot.svg").returncode, 0)
        self.assertIn("Projection for 2 µs", (self.folder / "plot.svg").read_text())

    def test_refuses_what_cannot_be_fitted(self):
        self.assertIn("No such file", self.project().stderr)
        for table, message in ({"all_ranks": (1, 2)}, "three rows"), ({"step_bytes": "9"}, "'step_bytes' is"):
            self.write_table(**table)
            done = self.project()
            self.assertEqual(done.returncode, 2)
            self.assertIn(message, done.stderr)


if __name__ == "__main__":
    unittest.main(verbosity=2)
