#pragma once

#include <mpi.h>

#include <cstdint>
#include <string>

#include "src/cli/problem.hpp"
#include "src/cli/stepping/model.hpp"

namespace halofmm::cli {

struct run_arguments : problem {
    std::string folder;
    double dt = 0;
    block_steps blocks;
    std::int64_t steps = 0;
    std::int64_t snapshot_every = 0;  ///< 0: a tenth of the steps
    bool restart = false;
};

/// Collective. Steps to the end or until a stop signal. Throws accuracy_error only after all is written.
void run_steps(MPI_Comm comm, const model& physics, const run_arguments& arguments);

}  // namespace halofmm::cli
