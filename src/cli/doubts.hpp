// Notices about a file that can be read, but perhaps not as its author meant it.
#pragma once

#include <mpi.h>

#include <string>
#include <vector>

#include "src/cli/console.hpp"
#include "src/cli/problem.hpp"
#include "src/io/table.hpp"

namespace halofmm::cli {

/// Collective. If `path` is a snapshot of ours that is not as it was written. Users may edit one, so this is
/// no refusal.
void doubt_integrity(MPI_Comm comm, const std::string& path, console& user);

/// If the file lacks one of the `groups`, which would have counted, and has columns of unknown meaning.
void doubt_passed_over(const std::string& path, const io::table& read, const std::vector<io::names>& groups,
                       console& user);

/// Collective. If columns were taken for what they may not be.
void doubt_layout(MPI_Comm comm, const problem& asked, const io::table& sources, console& user);

/// If a snapshot's run had a box or softenings that this sum has not.
void doubt_physics(const problem& asked, const io::table& sources, console& user);

}  // namespace halofmm::cli
