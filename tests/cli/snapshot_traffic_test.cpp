// What a snapshot asks of MPI, counted through its profiling interface.
#include <map>

#include "src/cli/stepping/input_order.hpp"
#include "src/cli/stepping/snapshot.hpp"
#include "tests/io/shared_files.hpp"

namespace {

std::map<std::string, int> calls_made;
std::set<int> ranks_sent_to;

}  // namespace

// NOLINTBEGIN(readability-inconsistent-declaration-parameter-name): each MPI has its own
int MPI_Comm_dup(MPI_Comm comm, MPI_Comm* made) {
    ++calls_made["MPI_Comm_dup"];
    return PMPI_Comm_dup(comm, made);
}

int MPI_Allgather(const void* from, int sent, MPI_Datatype sent_type, void* to, int received,
                  MPI_Datatype received_type, MPI_Comm comm) {
    ++calls_made["MPI_Allgather"];
    return PMPI_Allgather(from, sent, sent_type, to, received, received_type, comm);
}

int MPI_Alltoall(const void* from, int sent, MPI_Datatype sent_type, void* to, int received,
                 MPI_Datatype received_type, MPI_Comm comm) {
    ++calls_made["MPI_Alltoall"];
    return PMPI_Alltoall(from, sent, sent_type, to, received, received_type, comm);
}

int MPI_Alltoallv(const void* from, const int* sent, const int* sent_starts, MPI_Datatype sent_type, void* to,
                  const int* received, const int* received_starts, MPI_Datatype received_type,
                  MPI_Comm comm) {
    ++calls_made["MPI_Alltoallv"];
    return PMPI_Alltoallv(from, sent, sent_starts, sent_type, to, received, received_starts, received_type,
                          comm);
}

int MPI_Isend(const void* from, int count, MPI_Datatype type, int rank, int tag, MPI_Comm comm,
              MPI_Request* request) {
    ranks_sent_to.insert(rank);
    return PMPI_Isend(from, count, type, rank, tag, comm, request);
}
// NOLINTEND(readability-inconsistent-declaration-parameter-name)

namespace halofmm::test {
namespace {

class snapshot_traffic : public shared_files {
protected:
    /// Each number follows from its row and column.
    [[nodiscard]] io::table particles_of(std::int64_t first, std::int64_t end, int stride) const {
        io::table particles{physics.columns()};
        for (std::int64_t row = first; row < end; row += stride) {
            for (std::size_t c = 0; c < particles.width(); ++c)
                particles.values.push_back(particles.columns[c] == "type" ? row % 2 : row + 1000 * c);
        }
        return particles;
    }

    /// Dealt like cards, from the last rank on.
    [[nodiscard]] io::table dealt(std::int64_t total) const {
        return particles_of(ranks - 1 - rank, total, ranks);
    }

    void expect_in_order(const io::table& share, std::int64_t total) const {
        EXPECT_TRUE(gathered(share) == particles_of(0, total, 1).values);
        EXPECT_EQ(share.rows(), total / ranks + (rank < total % ranks ? 1 : 0));
    }

    const cli::model physics = cli::nbody_model();
    const int rank = io::rank_in(comm);
    const int ranks = io::ranks_in(comm);
};

TEST_F(snapshot_traffic, has_no_dense_call_and_few_partners) {
    const std::int64_t total = 2 * ranks * ranks + 1;  // each rank has rows for every other
    const auto write_and_read = [&] {
        cli::write_snapshot(comm, path("a.hdf5"), physics, {{}, cli::in_input_order(comm, dealt(total))});
        return cli::read_snapshot(comm, path("a.hdf5"), physics).particles;
    };
    write_and_read();  // the first may make duplicates to keep
    calls_made.clear();
    ranks_sent_to.clear();
    const io::table read = write_and_read();
    EXPECT_EQ(calls_made, (std::map<std::string, int>{}));
    // Up to 25 ranks make five groups of five: a partner in each other group, then four within the own.
    EXPECT_LE(ranks_sent_to.size(), 8);
    EXPECT_EQ(ranks_sent_to.empty(), ranks == 1);
    expect_in_order(read, total);
}

TEST_F(snapshot_traffic, orders_fewer_rows_than_ranks_and_rows_from_one_rank) {
    for (const int total : {0, 1, ranks - 1, ranks, 3 * ranks + 2}) {
        expect_in_order(cli::in_input_order(comm, dealt(total)), total);
        expect_in_order(cli::in_input_order(comm, particles_of(0, rank == ranks / 2 ? total : 0, 1)), total);
    }
}

TEST_F(snapshot_traffic, refuses_one_ranks_wrong_row_on_all) {
    const int total = 3 * ranks;
    // In the place of row 0: its neighbour, a row of the last share, and what is no row.
    for (const double wrong : {1.0, total - 1.0, 0.5, -1.0, 1.0 * total, 1e300}) {
        io::table particles = dealt(total);
        if (rank + 1 == ranks) particles.values[0] = wrong;
        EXPECT_EQ(thrown_by([&] { cli::in_input_order(comm, particles); }),
                  "some particles are missing or there twice");
    }
}

// MPI may give a new communicator the handle of one that was freed.
TEST_F(snapshot_traffic, keeps_a_duplicate_no_longer_than_its_original) {
    for (const int groups : {1, 2}) {
        MPI_Comm group = MPI_COMM_NULL;
        MPI_Comm_split(comm, rank % groups, 0, &group);
        EXPECT_EQ(io::sum_over_lower_ranks(group, 1), rank / groups);
        MPI_Comm_free(&group);
    }
}

}  // namespace
}  // namespace halofmm::test
