#pragma once

#include <mpi.h>

#include "src/io/columns.hpp"
#include "src/io/input_file.hpp"

namespace halofmm::io {

/// Collective. The points of a .vtu or .vtp file with their data, piece by piece; cells do not matter. Each
/// rank gets an equal share.
table read_vtk(MPI_Comm comm, const input_file& file, const column_request& request);

}  // namespace halofmm::io
