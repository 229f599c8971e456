#pragma once

#include <mpi.h>

#include <span>
#include <string>
#include <vector>

#include "src/io/array_columns.hpp"
#include "src/io/input_file.hpp"
#include "src/io/npy_header.hpp"
#include "src/io/output_file.hpp"
#include "src/io/table.hpp"

namespace halofmm::io {

/// Collective. Each rank gets an equal share of the rows.
table read_npy(MPI_Comm comm, const input_file& file, const column_request& request);

/// Refuses a file that read_npy would, as far as its `start` tells.
void check_npy_start(const input_file& start, const column_request& request);

/// One for each field, and at least one. A plain array gets the `name`.
std::vector<stored_array> arrays_in_npy(const npy_header& header, const std::string& name);

/// Fills the columns of `share` that `uses` assigns to those arrays. The header lies at the byte `start`.
void read_npy_rows(const input_file& file, std::int64_t start, const npy_header& header,
                   std::span<const std::vector<component_use>> uses, range rows, table& share);

/// Collective.
void write_npy(const output_file& file, const table& share);

}  // namespace halofmm::io
