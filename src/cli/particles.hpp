// The columns that a kernel reads. Every call is collective.
#pragma once

#include <mpi.h>

#include <string>

#include <halofmm/view.hpp>

#include "src/cli/console.hpp"
#include "src/cli/problem.hpp"
#include "src/cli/tables.hpp"
#include "src/io/table.hpp"

namespace halofmm::cli {

/// Positions, strengths and those optional columns of the kernel that the input has. A list of softenings is
/// applied to the column eps. `to_move` them adds the id and type of a snapshot's particles.
io::table read_sources(MPI_Comm comm, const problem& asked, console& user, bool to_move = false);

/// Positions, the `needed` columns, and a softening if the file has one.
io::table read_targets(MPI_Comm comm, const problem& asked, const std::string& path, const io::names& needed,
                       const io::table& sources, console& user);

/// Those of the sources' `columns` whose values in the file count. Not collective.
io::names columns_used(const kernel_arguments& kernel, io::names columns);

/// Of the sources' ε or σ, wherever they come from.
extremes widths_used(MPI_Comm comm, const kernel_arguments& kernel, const io::table& sources);

/// Each particle's ε or σ. None if the options give one to all, or if all are zero.
input_view own_widths(MPI_Comm comm, const kernel_arguments& kernel, const io::table& particles);

}  // namespace halofmm::cli
