#pragma once

#include <mpi.h>
#include <sys/resource.h>

#include <cstdint>

namespace halofmm::cli {

/// Collective: the most bytes that any rank's process has had in memory so far.
inline std::int64_t largest_peak_rss(MPI_Comm comm) {
    rusage usage{};
    ::getrusage(RUSAGE_SELF, &usage);
    std::int64_t bytes = usage.ru_maxrss * 1024;
    MPI_Allreduce(MPI_IN_PLACE, &bytes, 1, MPI_INT64_T, MPI_MAX, comm);
    return bytes;
}

}  // namespace halofmm::cli
