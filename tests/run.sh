#!/usr/bin/env bash
# Installs what is missing, builds everything into build/, and runs every test.
# Arguments that start with -D go to CMake, the others to CTest: tests/run.sh -R io_tests
set -euo pipefail
# shellcheck source=jobs/setup.sh
source "$(dirname "$0")/../jobs/setup.sh"

cmake_options=()
ctest_options=(--parallel $((jobs + 2)))  # many tests wait, for another rank, a launcher or Slurm
for argument in "$@"; do
    if [[ $argument == -D?* ]]; then cmake_options+=("$argument"); else ctest_options+=("$argument"); fi
done

# For the kernels of other CPUs.
emulation_packages=()
if [[ $(uname -m) == x86_64 ]]; then emulation_packages=(qemu-user g++-aarch64-linux-gnu); fi

python_packages=(python3-dev pybind11-dev python3-numpy python3-mpi4py python3-pytest python3-venv)
job_packages=(iproute2 libmunge2 python3-h5py python3-matplotlib)
host_packages=(libopenblas0-openmp)
packaging_packages=(git clang-14 pkg-config dpkg-dev file)

install_packages "${build_packages[@]}" libgtest-dev gfortran "${python_packages[@]}" "${emulation_packages[@]}" \
    "${job_packages[@]}" "${host_packages[@]}" "${packaging_packages[@]}"
configure -DHALOFMM_FORTRAN=ON -DHALOFMM_PYTHON=ON "${cmake_options[@]}"
tests/jobs/unpack_slurm.sh build/slurm
build --target all
ctest --preset release "${ctest_options[@]}"
