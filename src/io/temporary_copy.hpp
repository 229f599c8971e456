// Input that can only be read from its start becomes a file that all ranks can read in shares.
#pragma once

#include <mpi.h>

#include <functional>
#include <string>
#include <string_view>

#include "src/io/input_file.hpp"

namespace halofmm::io {

/// Told on rank 0 what is being done, and how much of it is done, from 0 to 1. It may be empty.
using progress_hook = std::function<void(std::string_view task, double fraction)>;

/// Throws if the first piece of a longer input shows that it will be refused.
using start_check = std::function<void(const input_file& start)>;

/// Collective. Rank 0 calls `next_piece` until that is empty, and passes the pieces into a nameless file in
/// $TMPDIR on each machine. Throws error before that file takes over 90% of the free space, or passes ulimit
/// -f.
input_file copy_to_each_machine(MPI_Comm comm, const std::string& name,
                                const std::function<std::string()>& next_piece,
                                const start_check& check = {});

}  // namespace halofmm::io
