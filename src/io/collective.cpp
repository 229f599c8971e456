#include "src/io/collective.hpp"

#include <algorithm>
#include <string>

#include "mpi/comm/communicator.hpp"

namespace halofmm::io {

int rank_in(MPI_Comm comm) {
    int rank = 0;
    MPI_Comm_rank(comm, &rank);
    return rank;
}

int ranks_in(MPI_Comm comm) {
    int ranks = 0;
    MPI_Comm_size(comm, &ranks);
    return ranks;
}

range share_of(range whole, MPI_Comm comm) {
    const std::int64_t size = whole.end - whole.begin;
    const std::int64_t ranks = ranks_in(comm);
    const auto start = [&](std::int64_t rank) {
        return whole.begin + rank * (size / ranks) + std::min(rank, size % ranks);
    };
    return {start(rank_in(comm)), start(rank_in(comm) + 1)};
}

std::int64_t sum_over(MPI_Comm comm, std::int64_t value) {
    MPI_Allreduce(MPI_IN_PLACE, &value, 1, MPI_INT64_T, MPI_SUM, comm);
    return value;
}

std::int64_t sum_over_lower_ranks(MPI_Comm comm, std::int64_t value) {
    return mpi::communicator(comm).sum_before(value);
}

void broadcast(MPI_Comm comm, int root, std::string& text) {
    auto length = static_cast<int>(text.size());
    MPI_Bcast(&length, 1, MPI_INT, root, comm);
    text.resize(length);
    MPI_Bcast(text.data(), length, MPI_CHAR, root, comm);
}

void together(MPI_Comm comm, const std::function<void()>& work) { mpi::communicator(comm).together(work); }

}  // namespace halofmm::io
