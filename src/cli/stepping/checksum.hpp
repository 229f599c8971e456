// Sums of hashes, which are the same however the rows are shared. Snapshots store them, so nothing here may
// change.
#pragma once

#include <mpi.h>

#include <cstdint>
#include <string>

namespace halofmm::cli {

/// One to one in either argument, so a change in a single word always shows.
constexpr std::uint64_t mixed(std::uint64_t hash, std::uint64_t word) {
    hash = (hash ^ word) * 0x9E3779B97F4A7C15;
    return hash ^ (hash >> 32);
}

/// Collective: the sum modulo 2⁶⁴, as a snapshot stores it.
inline std::string checksum_text(MPI_Comm comm, std::uint64_t part) {
    MPI_Allreduce(MPI_IN_PLACE, &part, 1, MPI_UINT64_T, MPI_SUM, comm);
    return std::to_string(part);
}

}  // namespace halofmm::cli
