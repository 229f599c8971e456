#pragma once

#include <mpi.h>

#include <string>
#include <vector>

namespace halofmm::cli {

struct info_arguments {
    int threads = 0;
};

/// Collective.
void run_info(MPI_Comm comm, const info_arguments& arguments);

/// Ascending numbers in the notation of taskset: "0-3,8".
std::string cpu_ranges(const std::vector<int>& cpus);

}  // namespace halofmm::cli
