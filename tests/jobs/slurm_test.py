"""The Slurm scripts through sbatch. Run it under private_slurm.sh."""

import os
import re
import sys
import time
import unittest

import numpy as np
from job_support import JOBS, JobTest, direct_sum

ENDS = ("COMPLETED", "FAILED", "CANCELLED", "TIMEOUT", "NODE_FAIL")
PATIENCE = 120  # seconds for any one change of state


def leapfrog(particles, dt, steps):
    x, m, v = particles[:, :3], particles[:, 3], particles[:, 4:]
    a = direct_sum(x, m)[1]
    for _ in range(steps):
        v = v + dt / 2 * a
        x = x + dt * v
        a = direct_sum(x, m)[1]
        v = v + dt / 2 * a
    return np.column_stack([x, m, v])


class SlurmTest(JobTest):
    def submit(self, script, *arguments, ranks=2, threads=1, **variables):
        shape = ["--nodes=1", f"--ntasks-per-node={ranks}", f"--cpus-per-task={threads}"]
        command = ["sbatch", "--parsable", *shape, JOBS / script, *arguments]
        job = self.output_of(*command, env=os.environ | variables).strip()
        self.addCleanup(self.run_here, "scancel", job)
        return job

    def field(self, job, name):
        return re.search(rf"\b{name}=(\S+)", self.output_of("scontrol", "show", "job", job))[1]

    def log(self, job):
        path = self.folder / f"slurm-{job}.out"
        return path.read_text() if path.exists() else ""

    def wait(self, job, condition):
        deadline = time.monotonic() + PATIENCE
        while True:
            state = self.field(job, "JobState")
            if condition():
                return
            self.assertTrue(state not in ENDS and time.monotonic() < deadline, f"{state}\n{self.log(job)}")
            time.sleep(0.2)

    def assert_ends(self, job, state, saying=""):
        self.wait(job, lambda: self.field(job, "JobState") in ENDS)
        self.assertEqual(self.field(job, "JobState"), state, self.log(job))
        self.assertIn(saying, self.log(job))


class Hybrid(SlurmTest):
    def test_agrees_with_a_direct_sum(self):
        expected = self.write_charges("my charges.npy")
        options = ["--tol", "1e-9", "-o", "the field.npy", "--report", "run.json"]
        self.assert_ends(self.submit("slurm_hybrid.sh", "my charges.npy", *options, threads=3), "COMPLETED")
        self.assert_field("the field.npy", expected, 1e-9)
        report = self.read_report("run.json")
        self.assertEqual((report["ranks"], report["threads"]), (2, 3))

    def test_fails_with_the_program(self):
        self.assert_ends(self.submit("slurm_hybrid.sh", "absent.npy"), "FAILED", "absent.npy: cannot be read")


class OutsidePmi(SlurmTest):
    def test_one_task_runs_alone(self):
        expected = self.write_charges("my charges.npy")
        step = ["srun", "--mpi=none", "--ntasks=1"]
        self.output_of(*step, "halofmm", "eval", "my charges.npy", "-o", "field.npy", timeout=PATIENCE)
        self.assert_field("field.npy", expected, 1e-6)


class Scaling(SlurmTest):
    def reports(self, study, counts):
        self.assertCountEqual(os.listdir(self.folder / study), [f"ranks-{n}.json" for n in counts])
        reports = [self.read_report(f"{study}/ranks-{n}.json") for n in counts]
        self.assertEqual([report["ranks"] for report in reports], counts)
        return reports

    def test_strong(self):
        potential, _ = self.write_charges("my charges.npy")
        energy = np.load(self.folder / "my charges.npy")[:, 3] @ potential / 2
        study = ["slurm_scaling.sh", "strong", "a study", "my charges.npy", "--tol", "1e-9"]
        self.assert_ends(self.submit(*study, ranks=3), "COMPLETED")
        for report in self.reports("a study", [1, 2, 3]):
            self.assertAlmostEqual(report["energy"] / energy, 1, delta=1e-8)
        self.assertIn("strong scaling", self.output_of(sys.executable, JOBS / "plot_scaling.py", "a study"))
        self.assert_ends(self.submit(*study), "FAILED", "a study/ranks-1.json exists")

    def test_weak(self):
        study = ["slurm_scaling.sh", "weak", "a study", "sphere", "500"]
        self.assert_ends(self.submit(*study, ranks=4, threads=2, HALOFMM_RANKS="1 3"), "COMPLETED")
        sizes = [(report["sources"], report["threads"]) for report in self.reports("a study", [1, 3])]
        self.assertEqual(sizes, [(500, 2), (1500, 2)])
        self.assertIn("weak scaling", self.output_of(sys.executable, JOBS / "plot_scaling.py", "a study"))

    def test_counts_the_tasks_where_slurm_does_not(self):
        study = [JOBS / "slurm_scaling.sh", "weak", "a study", "cube", "500"]
        allocation = ["salloc", "--nodes=1", "--ntasks-per-node=3"]
        self.output_of(
            *allocation, "env", "-u", "SLURM_NTASKS", "-u", "SLURM_NPROCS", *study, timeout=PATIENCE
        )
        self.reports("a study", [1, 2, 3])

    def test_refuses_bad_counts(self):
        study = ["slurm_scaling.sh", "weak", "a study", "cube"]
        self.assert_ends(self.submit(*study, "1e6"), "FAILED", "in digits, not '1e6'")
        self.assert_ends(self.submit(*study, "500", HALOFMM_RANKS="1 3"), "FAILED", "'3' is not a count")
        self.assertFalse((self.folder / "a study").exists())


class TimeStepping(SlurmTest):
    """Last by name, since slurmctld looks at time limits only every 30 seconds from its start."""

    DT = 1e-6  # too small for chaos, however many steps the machine manages

    def submit_run(self, steps, **options):
        arguments = ["nbody", "a run", "my stars.npy", "--dt", str(self.DT), "--steps", str(steps)]
        return self.submit("slurm_restart.sh", *arguments, "--tol", "1e-12", **options)

    def logged_steps(self):
        path = self.folder / "a run/diagnostics.csv"
        whole_rows = path.read_text().split("\n")[1:-1] if path.exists() else []
        return [int(row.partition(",")[0]) for row in whole_rows]

    def wait_for_step_after(self, job, step):
        self.wait(job, lambda: len(self.logged_steps()) > step + 1)

    def test_outlasts_the_time_limit_and_a_cancellation(self):
        stars = np.random.default_rng(2).uniform(0.1, 1, (8, 7))
        np.save(self.folder / "my stars.npy", stars)
        job = self.submit_run(10**9)
        self.wait_for_step_after(job, 0)

        # The script's own --signal is now due.
        self.output_of("scontrol", "update", f"JobId={job}", "TimeLimit=5")
        self.wait(job, lambda: self.field(job, "JobState") == "PENDING")
        signalled = self.logged_steps()[-1]
        self.assertIn(f"stopped by a signal at step {signalled},", self.log(job))

        # Slurm would hold a requeued job for two minutes. It tells old from new by the second.
        self.output_of("scontrol", "update", f"JobId={job}", "TimeLimit=60", "StartTime=now+2")
        self.wait_for_step_after(job, signalled)
        self.assertIn(f"stopped by a signal at step {signalled},", self.log(job), "the log was overwritten")
        self.assertIn(f"restarting at step {signalled} ", self.log(job))

        self.output_of("scancel", job)
        self.assert_ends(job, "CANCELLED")
        self.assertEqual(self.field(job, "Restarts"), "1")
        self.assertFalse((self.folder / "a run/final.npy").exists())

        steps = self.logged_steps()[-1] + 10
        self.assert_ends(self.submit_run(steps, ranks=3), "COMPLETED", "restarting at step ")
        self.assertEqual(self.logged_steps(), list(range(steps + 1)))
        final = np.load(self.folder / "a run/final.npy")
        np.testing.assert_allclose(final, leapfrog(stars, self.DT, steps), rtol=0, atol=self.DT / 1000)

    def test_is_not_requeued_after_a_failure(self):
        self.assert_ends(self.submit_run(10), "FAILED", "my stars.npy: cannot be read")

    def test_is_not_requeued_without_progress(self):
        # `true` does what the program does when it is signalled before its first step.
        (self.folder / "halofmm").symlink_to("/bin/true")
        job = self.submit_run(10, PATH=f"{self.folder}:{os.environ['PATH']}")
        self.assert_ends(job, "FAILED", "a longer --time")


if __name__ == "__main__":
    if "PRIVATE_SLURM" not in os.environ:
        sys.exit(__doc__)
    unittest.main(verbosity=2)
