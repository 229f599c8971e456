#pragma once

#include <mpi.h>

#include "src/io/columns.hpp"
#include "src/io/input_file.hpp"
#include "src/io/table.hpp"

namespace halofmm::io {

/// Whether the file starts with PDB's records and an atom. Refuses one whose atom has the two-decimal
/// occupancy and temperature factor of a PDB file, which would pass for a charge and a radius.
bool starts_as_pqr(const input_file& file);

/// Refuses a file that read_pqr would, as far as its `start` tells.
void check_pqr_start(const input_file& start, const column_request& request);

/// Collective. Reads the ATOM and HETATM records, whose last five fields are x y z q radius.
table read_pqr(MPI_Comm comm, const input_file& file, const column_request& request);

}  // namespace halofmm::io
