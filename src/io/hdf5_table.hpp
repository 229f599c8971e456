// Tables in HDF5: a dataset at the root for each array, with the names of its columns as an attribute.
#pragma once

#include <mpi.h>

#include <string>
#include <vector>

#include "src/io/arrays.hpp"
#include "src/io/columns.hpp"
#include "src/io/input_file.hpp"

namespace halofmm::io {

/// Collective. Datasets without the attribute are known by their own names, such as "positions".
table read_hdf5_table(MPI_Comm comm, const input_file& file, const column_request& request);

/// Collective.
void write_hdf5_table(MPI_Comm comm, const std::string& path, const std::vector<named_array>& arrays);

}  // namespace halofmm::io
