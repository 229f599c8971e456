// Where a run starts: at its input, or at the last whole snapshot in its folder.
#pragma once

#include <mpi.h>

#include <string>
#include <vector>

#include "src/cli/console.hpp"
#include "src/cli/stepping/run.hpp"
#include "src/cli/stepping/run_folder.hpp"
#include "src/cli/stepping/snapshot.hpp"

namespace halofmm::cli {

struct origin {
    snapshot state;
    io::names columns_read;
    bool resumed = false;
    int snapshot_number = 0;
    std::vector<std::string> damaged{};  ///< later snapshots
};

/// Collective. The arguments with the physics that a snapshot as their input brings.
run_arguments with_inherited_physics(MPI_Comm comm, run_arguments arguments, const run_folder& folder,
                                     const console& user);

/// Collective. Changes no file. Throws input_error if the run would replace another's results, or would go on
/// with other particles or physics than it began with.
origin find_origin(MPI_Comm comm, const model& physics, const run_arguments& arguments,
                   const run_folder& folder, console& user);

}  // namespace halofmm::cli
