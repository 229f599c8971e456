#pragma once

#include <mpi.h>

#include "src/io/columns.hpp"
#include "src/io/input_file.hpp"
#include "src/io/table.hpp"

namespace halofmm::io {

/// Collective. Reads the ATOM and HETATM records, whose last five fields are x y z q radius.
table read_pqr(MPI_Comm comm, const input_file& file, const column_request& request);

}  // namespace halofmm::io
