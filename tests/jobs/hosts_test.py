"""A run on several hosts that share no memory. private_hosts.sh makes them."""

import gzip
import json
import re
import shutil
import signal
import subprocess
import time
import unittest

import numpy as np
from job_support import JobTest

HALOFMM = shutil.which("halofmm")
STARS = 6000
# Compressed input is unpacked once on each host.
NBODY = ("nbody", "stars.npy.gz", "--softening", "0.02", "--dt", "0.01", "--tol", "1e-6", "--threads", "1")


def on_hosts(ranks, *arguments):
    """The command for so many `ranks` on each host."""
    hosts = ",".join(f"{host}:{count}" for host, count in ranks.items())
    return ("mpirun", "--host", hosts, "-n", str(sum(ranks.values())), HALOFMM, *arguments)


def bytes_sent():
    """By each host so far, as its port of the switch has counted them."""
    ports = json.loads(
        subprocess.check_output(["ip", "-json", "-statistics", "link", "show", "master", "switch"])
    )
    return {port["ifname"]: port["stats64"]["rx"]["bytes"] for port in ports}


class Hosts(JobTest):
    def write_stars(self):
        self.output_of(HALOFMM, "generate", "plummer", "-n", str(STARS), "--velocities", "-o", "stars.npy")
        (self.folder / "stars.npy.gz").write_bytes(gzip.compress((self.folder / "stars.npy").read_bytes()))
        return np.load(self.folder / "stars.npy")

    def diagnostics(self, run):
        return np.loadtxt(self.folder / run / "diagnostics.csv", delimiter=",", skiprows=1)

    def run_until_signal(self, ranks):
        """Returns the step at which it stopped."""
        command = on_hosts(ranks, *NBODY, "--steps", "1e6", "--snapshot-every", "2", "-o", "run")
        with subprocess.Popen(command, cwd=self.folder, stderr=subprocess.PIPE, text=True) as launcher:
            while launcher.poll() is None and not (self.folder / "run/snapshot_0001.hdf5").exists():
                time.sleep(0.01)
            launcher.send_signal(signal.SIGUSR1)
            messages = launcher.communicate()[1]
        self.assertEqual(launcher.returncode, 0, messages)
        self.assertIn("stopped by a signal", messages)
        return int(self.diagnostics("run")[-1, 0])

    def traffic_of(self, command):
        """Returns all that the command prints, and how many bytes each host sends for it."""
        before = bytes_sent()
        done = self.run_here(*command)
        self.assertEqual(done.returncode, 0, done.stderr)
        return done.stdout + done.stderr, {host: sent - before[host] for host, sent in bytes_sent().items()}

    def test_a_run_restarted_on_other_hosts_ends_like_an_unbroken_one(self):
        first = self.write_stars()
        stopped = self.run_until_signal({"node2": 2, "node3": 1})
        steps = ("--steps", str(stopped + 2), "--snapshot-every", "1e6")

        ranks = {"node1": 1, "node2": 1, "node3": 2}
        listing, for_a_launch = self.traffic_of(on_hosts(ranks, "info"))
        self.assertEqual(re.findall(r"rank \d on (\S+)", listing), ["node1", "node2", "node3", "node3"])
        messages, for_the_run = self.traffic_of(on_hosts(ranks, *NBODY, *steps, "-o", "run", "--restart"))
        self.assertIn(f"restarting at step {stopped} ", messages)
        for host in ranks:
            # The input's order is random, so half or more of a host's rows leave it for the last snapshot.
            self.assertGreater(for_the_run[host] - for_a_launch[host], first.nbytes / 4 / 2, host)

        self.output_of("env", "OMPI_MCA_btl=self", HALOFMM, *NBODY, *steps, "-o", "unbroken")
        last, expected = (np.load(self.folder / run / "final.npy") for run in ("run", "unbroken"))
        np.testing.assert_array_equal(last[:, 3], first[:, 3])
        for columns in (slice(0, 3), slice(4, 7)):  # against how far positions and velocities have changed
            change = np.linalg.norm((expected - first)[:, columns])
            self.assertLess(np.linalg.norm((last - expected)[:, columns]), 1e-5 * change)
        log, expected_log = self.diagnostics("run"), self.diagnostics("unbroken")
        np.testing.assert_array_equal(log[:, 0], np.arange(stopped + 3))
        np.testing.assert_allclose(log[:, 1:5], expected_log[:, 1:5], rtol=1e-5)


if __name__ == "__main__":
    unittest.main()
