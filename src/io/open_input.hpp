#pragma once

#include <mpi.h>

#include <string>

#include "src/io/input_file.hpp"
#include "src/io/temporary_copy.hpp"

namespace halofmm::io {

constexpr const char* standard_input = "-";

/// Collective. The same bytes on every rank, to be read in shares.
///
/// Standard input, pipes and gzip can only be read from the start, and only by rank 0. It passes them on in
/// pieces, into a nameless temporary file on each machine. `check` and `progress` serve only then.
input_file open_input(MPI_Comm comm, const std::string& path, const start_check& check = {},
                      const progress_hook& progress = {});

}  // namespace halofmm::io
