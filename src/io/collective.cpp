#include "src/io/collective.hpp"

#include <algorithm>
#include <new>
#include <string>

#include <halofmm/errors.hpp>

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
    std::int64_t inclusive = 0;
    MPI_Scan(&value, &inclusive, 1, MPI_INT64_T, MPI_SUM, comm);
    return inclusive - value;
}

void broadcast(MPI_Comm comm, int root, std::string& text) {
    auto length = static_cast<int>(text.size());
    MPI_Bcast(&length, 1, MPI_INT, root, comm);
    text.resize(length);
    MPI_Bcast(text.data(), length, MPI_CHAR, root, comm);
}

void together(MPI_Comm comm, const std::function<void()>& work) {
    std::string message;
    bool bad_input = false;
    int culprit = rank_in(comm);
    try {
        work();
        culprit = ranks_in(comm);
    } catch (const std::bad_alloc&) {
        message = "rank " + std::to_string(culprit) + " ran out of memory";
    } catch (const std::exception& failure) {
        message = failure.what();
        bad_input = dynamic_cast<const input_error*>(&failure) != nullptr;
    }
    MPI_Allreduce(MPI_IN_PLACE, &culprit, 1, MPI_INT, MPI_MIN, comm);
    if (culprit == ranks_in(comm)) return;

    MPI_Bcast(&bad_input, 1, MPI_CXX_BOOL, culprit, comm);
    broadcast(comm, culprit, message);
    if (bad_input) throw input_error(message);
    throw error(message);
}

}  // namespace halofmm::io
