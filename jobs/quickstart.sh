#!/usr/bin/env bash
# Installs what is missing, builds build/bin/halofmm, and evaluates a star cluster on 2 ranks.
# Arguments go to CMake.
set -euo pipefail
# shellcheck source=jobs/setup.sh
source "$(dirname "$0")/setup.sh"

install_packages "${build_packages[@]}"
configure -DHALOFMM_TESTS=OFF "$@"
build --target halofmm_program

# Two ranks on this machine, as any user and on any number of cores. The ranks share out the cores themselves.
export OMPI_ALLOW_RUN_AS_ROOT=1 OMPI_ALLOW_RUN_AS_ROOT_CONFIRM=1
export OMPI_MCA_rmaps_base_oversubscribe=1 OMPI_MCA_hwloc_base_binding_policy=none
export OMPI_MCA_btl_vader_single_copy_mechanism=none  # containers forbid it
launcher=$(sed -n 's/^MPIEXEC_EXECUTABLE:[A-Z]*=//p' build/CMakeCache.txt)

mkdir -p build/quickstart
echo
echo "A Plummer sphere of 200,000 stars on 2 ranks:"
build/bin/halofmm generate plummer -n 200000 -o build/quickstart/plummer.npy
"$launcher" -n 2 build/bin/halofmm eval build/quickstart/plummer.npy --tol 1e-6 \
    -o build/quickstart/field.npy --report build/quickstart/report.json 2>&1
echo
echo "The results and the report are in build/quickstart/. Next: build/bin/halofmm --help"
