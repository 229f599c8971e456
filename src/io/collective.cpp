#include "src/io/collective.hpp"

#include <algorithm>
#include <memory>
#include <string>

#include "mpi/comm/communicator.hpp"

namespace halofmm::io {

// MPI keeps it as an attribute of the original, and so ends it with the original.
const mpi::communicator& duplicate_of(MPI_Comm comm) {
    static const int key = [] {
        const auto destroy = [](MPI_Comm /*original*/, int /*key*/, void* kept, void* /*extra*/) -> int {
            delete static_cast<mpi::communicator*>(kept);
            return MPI_SUCCESS;
        };
        int made = MPI_KEYVAL_INVALID;
        mpi::check(MPI_Comm_create_keyval(MPI_COMM_NULL_COPY_FN, destroy, &made, nullptr));
        return made;
    }();
    void* kept = nullptr;
    int found = 0;
    mpi::check(MPI_Comm_get_attr(comm, key, &kept, &found));
    if (found != 0) return *static_cast<mpi::communicator*>(kept);
    auto made = std::make_unique<mpi::communicator>(comm);
    mpi::check(MPI_Comm_set_attr(comm, key, made.get()));
    return *made.release();
}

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
    return duplicate_of(comm).sum_before(value);
}

void broadcast(MPI_Comm comm, int root, std::string& text) {
    auto length = static_cast<int>(text.size());
    MPI_Bcast(&length, 1, MPI_INT, root, comm);
    text.resize(length);
    MPI_Bcast(text.data(), length, MPI_CHAR, root, comm);
}

void together(MPI_Comm comm, const std::function<void()>& work) { duplicate_of(comm).together(work); }

}  // namespace halofmm::io
