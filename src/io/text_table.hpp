#pragma once

#include <mpi.h>

#include "src/io/columns.hpp"
#include "src/io/input_file.hpp"
#include "src/io/output_file.hpp"
#include "src/io/table.hpp"

namespace halofmm::io {

/// Collective. Each rank gets the rows that start in its share of the file's bytes.
table read_text_table(MPI_Comm comm, const input_file& file, const column_request& request);

/// Refuses a file that read_text_table would, as far as its `start` tells.
void check_text_start(const input_file& start, const column_request& request);

/// Collective. Writes a header, and each number with the fewest digits that read back as the same double.
void write_csv(const output_file& file, const table& share);

}  // namespace halofmm::io
