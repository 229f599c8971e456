#!/usr/bin/env bash
# pip_route.sh PYTHON REPOSITORY FOLDER VERSION GENERIC_ONLY COMPILER_LAUNCHER
# Builds a wheel from a git URL, installs it into a fresh environment, and runs the example there. That
# environment has the newest NumPy and pybind11, and no mpi4py.
set -euo pipefail
python=$1 repository=$2 folder=$3 version=$4 generic_only=$5
export CMAKE_CXX_COMPILER_LAUNCHER=${6:-}
unset PYTHONPATH
export PIP_DISABLE_PIP_VERSION_CHECK=1 PIP_RETRIES=1

rm -rf "$folder"
mkdir -p "$folder"
cd "$folder"
"$python" -m venv environment
pip=(environment/bin/python -m pip --quiet)

if ! "${pip[@]}" download --no-deps --dest requirements scikit-build-core pybind11 numpy; then
    echo "Skipped: pip cannot get the build's requirements."
    exit 77
fi

# A build type without flags of its own, as optimising would take minutes.
"${pip[@]}" wheel --no-deps --wheel-dir wheels "git+file://$repository" \
    --config-settings cmake.build-type=None --config-settings cmake.define.HALOFMM_GENERIC_ONLY="$generic_only"
"${pip[@]}" install --no-compile wheels/halofmm-"$version"-*.whl

environment/bin/python - "$version" <<'END'
import importlib.metadata
import sys

import halofmm

assert halofmm.__version__ == sys.argv[1], halofmm.__version__
files = {str(file) for file in importlib.metadata.files("halofmm")}
assert {"halofmm/py.typed", "halofmm/_core.pyi"} <= files, files
assert all(file.startswith(("halofmm/", "halofmm-")) for file in files), files
END
cp "$repository/examples/python/plummer.py" .
environment/bin/python plummer.py
