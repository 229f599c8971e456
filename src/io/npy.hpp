#pragma once

#include <mpi.h>

#include "src/io/columns.hpp"
#include "src/io/input_file.hpp"
#include "src/io/output_file.hpp"
#include "src/io/table.hpp"

namespace halofmm::io {

/// Collective. Each rank gets an equal share of the rows.
table read_npy(MPI_Comm comm, const input_file& file, const column_request& request);

/// Collective.
void write_npy(const output_file& file, const table& share);

}  // namespace halofmm::io
