#pragma once

#include <mpi.h>

#include "src/io/columns.hpp"
#include "src/io/input_file.hpp"
#include "src/io/output_file.hpp"
#include "src/io/table.hpp"

namespace halofmm::io {

/// Collective. Each rank gets the rows that start in its share of the file's bytes.
table read_text_table(MPI_Comm comm, const input_file& file, const column_request& request);

/// Collective. Writes a header, and each number with the fewest digits that read back as the same double.
void write_csv(const output_file& file, const table& share);

}  // namespace halofmm::io
