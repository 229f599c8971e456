#include <numeric>

#include "mpi/domain/migration.hpp"
#include "mpi/domain/shared_reduction.hpp"
#include "tests/common/pools.hpp"
#include "tests/mpi/harness.hpp"

namespace halofmm::test {

TEST(traffic, long_messages_are_split) {
    const mpi::communicator comm(MPI_COMM_WORLD, {.message_bytes = 100});
    const int before = (comm.rank() + comm.size() - 1) % comm.size();
    const auto message_of = [](int rank) {
        std::vector<double> values(130 + rank % 2);
        std::iota(values.begin(), values.end(), 1000.0 * rank);
        return values;
    };
    const auto outgoing = message_of(comm.rank());
    const mpi::pattern ring = mpi::notify(comm, {{(comm.rank() + 1) % comm.size(), outgoing.size()}});
    std::vector<double> incoming(mpi::total(ring.receives));
    mpi::traffic tally;
    mpi::exchange(comm, ring, outgoing.data(), incoming.data(), &tally);
    EXPECT_EQ(incoming, message_of(before));
    EXPECT_EQ(tally.messages, comm.size() > 1 ? 22 : 0);
}

TEST(traffic, scattered_particles_reach_their_owners_in_stages_and_come_back) {
    auto pool = pool_of(1);
    for (const int fan_out : {2, 3, 16}) {
        const mpi::communicator comm(MPI_COMM_WORLD, {.fan_out = fan_out});
        buffer<int> owners;
        buffer<int> labels;
        for (int i = 0; i < 20 * comm.size(); ++i) {
            owners.push_back((i * 11 + comm.rank()) % comm.size());
            labels.push_back((comm.rank() * 1000 + i) * comm.size() + owners.back());
        }
        const mpi::migration way(comm, owners, pool);
        mpi::traffic tally;
        const buffer<int> arrived = way.forward(labels, &tally);
        EXPECT_EQ(arrived.size(), labels.size());
        EXPECT_TRUE(
            std::ranges::all_of(arrived, [&](int label) { return label % comm.size() == comm.rank(); }));
        EXPECT_EQ(way.backward(arrived), labels);
        if (fan_out == 2 && comm.size() == 7) {
            EXPECT_LE(tally.messages, 8);  // in one stage they would be 12
        }
    }
}

TEST(traffic, a_shared_node_sums_over_its_holders_alone) {
    const mpi::communicator comm(MPI_COMM_WORLD);
    const tree::octant root;
    // Rank 1 owns nothing. The last rank has the root's children 1 to 7, and the others share child 0.
    std::vector<tree::key> first_keys{0};
    for (int rank = 1; rank < comm.size(); ++rank) {
        first_keys.push_back(rank + 1 == comm.size() ? root.child(1).first
                                                     : root.child(0).child(std::max(rank, 2)).first);
    }
    first_keys.push_back(tree::key_end);
    const mpi::partition owners(first_keys);
    const auto bits_of_holders = [&](tree::key end) {
        double sum = 0;
        for (int rank = 0; rank < comm.size(); ++rank)
            sum += first_keys[rank] < std::min(first_keys[rank + 1], end) ? 1 << rank : 0;
        return sum;
    };
    std::vector<tree::shared_node> nodes;
    std::vector<double> expected;
    for (const tree::octant place : {root, root.child(0)}) {
        if (first_keys[comm.rank()] >= std::min(first_keys[comm.rank() + 1], place.end())) continue;
        nodes.push_back({0, place});
        expected.push_back(bits_of_holders(place.end()));
    }
    std::vector<double> values(nodes.size(), 1 << comm.rank());
    mpi::reduce_shared(comm, owners, nodes, values, tree::combine::sum);
    EXPECT_EQ(values, expected);
}

TEST(traffic, the_halo_carries_only_the_degrees_that_pairs_use) {
    const cloud input = make_cloud("cube", 8000);
    const report chosen = solve(input, {.leaf_size = 30}).summary;
    const report whole = solve(input, {.order = chosen.order, .leaf_size = 30}).summary;
    EXPECT_LE(chosen.halo_bytes, 0.6 * whole.halo_bytes);
    EXPECT_EQ(chosen.halo_bytes > 0, size_of() > 1);
}

TEST(traffic, work_is_balanced_and_no_rank_needs_all_particles) {
    const report summary =
        solve(make_cloud("line", 40'000), {.tol = 1e-3, .check = 0}, {spread::on_last_rank}).summary;
    EXPECT_LE(summary.work_imbalance, 1.15);
    EXPECT_LT(summary.halo_bytes, 40'000 * 8 / 2);
}

}  // namespace halofmm::test
