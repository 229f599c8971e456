# shellcheck shell=bash
# What jobs/quickstart.sh, tests/run.sh and .ci/run share. Sourcing it changes to the repository's root.

cd "$(dirname "${BASH_SOURCE[0]}")/.." || exit 1

# HALOFMM_JOBS is the number of cores to keep busy with compilers or tests.
jobs=${HALOFMM_JOBS:-$(getconf _NPROCESSORS_ONLN)}
if [[ -z ${HALOFMM_JOBS:-} ]] && command -v nproc >/dev/null; then
    jobs=$(env -u OMP_NUM_THREADS -u OMP_THREAD_LIMIT nproc)  # honours a batch job's CPU mask
fi

build_packages=(g++ make cmake openmpi-bin libopenmpi-dev libp4est-dev zlib1g-dev libhwloc-dev
    libboost-serialization-dev libhdf5-dev libopenblas-dev liblapacke-dev libfftw3-dev libcli11-dev nlohmann-json3-dev)

explain_dependencies() {
    cat >&2 <<END

halofmm needs a C++20 compiler, CMake 3.22, MPI, p4est, hwloc, Boost.Serialization, HDF5, BLAS, LAPACKE, FFTW,
CLI11 and nlohmann-json, and GoogleTest for the tests. On Debian or Ubuntu, as root:
    apt-get install ${build_packages[*]} libgtest-dev
Without root, or on another system, Spack installs halofmm with all that it needs:
    spack env activate ./spack && spack install
docs/install.md and docs/spack.md have the details.
END
}

# Installs those of the named Debian packages that are missing. Where it cannot, it carries on: the libraries
# may come from modules or Spack, and CMake will tell.
install_packages() {
    command -v apt-get >/dev/null || return 0
    [[ -z ${SPACK_ENV:-} ]] || return 0
    local package missing=() as_root=()
    for package in "$@"; do
        [[ $(dpkg-query -W -f '${db:Status-Status}' "$package" 2>/dev/null) == installed* ]] || missing+=("$package")
    done
    ((${#missing[@]} > 0)) || return 0

    echo "Missing packages: ${missing[*]}" >&2
    if ((EUID != 0)); then
        command -v sudo >/dev/null || return 0
        as_root=(sudo)
        [[ -t 0 ]] || as_root+=(--non-interactive)
    fi
    local apt=("${as_root[@]}" env DEBIAN_FRONTEND=noninteractive apt-get -qq -o DPkg::Lock::Timeout=120)
    "${apt[@]}" update || true  # one unreachable source need not matter
    "${apt[@]}" install -y --no-install-recommends "${missing[@]}" >/dev/null ||
        echo "They could not be installed; trying with what is here." >&2
}

# Configures build/ with the given CMake options.
configure() {
    cmake --preset release --log-level=WARNING "$@" && return
    explain_dependencies
    return 1
}

build() {
    cmake --build build --parallel "$jobs" "$@"
}
