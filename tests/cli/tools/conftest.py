"""The program against other projects' real readers and writers. CMake says how to start it."""

import os
import shlex
import subprocess

import pytest


@pytest.fixture
def halofmm(tmp_path, monkeypatch):
    """Runs a command in an empty folder, and returns its standard error."""
    monkeypatch.chdir(tmp_path)

    def run(arguments, ranks=1, status=0):
        launcher = [*shlex.split(os.environ["HALOFMM_LAUNCHER"]), str(ranks)] if ranks > 1 else []
        command = [*launcher, os.environ["HALOFMM_PROGRAM"], *arguments.split()]
        done = subprocess.run(command, capture_output=True, text=True, timeout=300)
        assert done.returncode == status, done.stderr
        return done.stderr

    return run
