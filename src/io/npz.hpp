// NumPy's .npz format: a zip archive of .npy files.
#pragma once

#include <mpi.h>

#include "src/io/columns.hpp"
#include "src/io/input_file.hpp"
#include "src/io/temporary_copy.hpp"

namespace halofmm::io {

bool starts_as_npz(const input_file& file);

/// Collective. Each rank gets an equal share of the rows. Only the arrays that are used are unpacked, one at
/// a time.
table read_npz(MPI_Comm comm, const input_file& file, const column_request& request,
               const progress_hook& progress);

}  // namespace halofmm::io
