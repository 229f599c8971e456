// What reading and writing in shares needs from MPI.
#pragma once

#include <mpi.h>

#include <cstdint>
#include <functional>
#include <string>

namespace halofmm::mpi {
class communicator;
}

namespace halofmm::io {

/// Collective the first time. A duplicate costs several collective calls, so each communicator gets only one.
const mpi::communicator& duplicate_of(MPI_Comm comm);

int rank_in(MPI_Comm comm);
int ranks_in(MPI_Comm comm);

/// The half-open interval [begin, end).
struct range {
    std::int64_t begin = 0;
    std::int64_t end = 0;
};

/// This rank's part of `whole`. The parts follow each other in rank order and differ by one at most.
range share_of(range whole, MPI_Comm comm);

std::int64_t sum_over(MPI_Comm comm, std::int64_t value);
std::int64_t sum_over_lower_ranks(MPI_Comm comm, std::int64_t value);

void broadcast(MPI_Comm comm, int root, std::string& text);

/// Runs `work`, which must not communicate. If it throws anywhere, every rank throws the error of the lowest
/// rank that failed: an input_error as such, anything else as halofmm::error.
void together(MPI_Comm comm, const std::function<void()>& work);

}  // namespace halofmm::io
