// The distributed linear octree, which splits by the FMM's leaf size. p4est refines, coarsens and partitions
// it, and moves the leaves' particles. No other file sees p4est.
#pragma once

#include <functional>
#include <optional>

#include "mpi/comm/exchange.hpp"
#include "mpi/domain/partition.hpp"

namespace halofmm::mpi {

/// How a new partition moves the leaves: the number of each rank's first leaf, before and after.
struct leaf_transfer {
    std::vector<std::int64_t> from;
    std::vector<std::int64_t> to;

    [[nodiscard]] leaf_transfer reversed() const { return {to, from}; }

    /// Collective: sends each leaf's bytes after it. The sizes are by leaf, and a rank's must fit an int.
    void move(const communicator& comm, std::span<const int> sent_sizes, const void* sent,
              std::span<const int> received_sizes, void* received, traffic* tally = nullptr) const;
};

struct repartition;

/// It lives from step to step, and rests between calls as this rank's leaves alone. A live p4est object would
/// make the sc_finalize of a host that uses p4est itself abort over our allocations.
class forest {
public:
    /// The level at which p4est stops, which depends on its version.
    static int deepest_level();

    /// The coarsest octree that has this partition.
    forest(const communicator& comm, partition cuts);

    [[nodiscard]] const partition& owners() const { return owners_; }
    /// This rank's, in order.
    [[nodiscard]] std::span<const tree::octant> leaves() const { return leaves_; }

    /// Collective: merges and splits leaves until just the `too_full` octants are split, as far as the cuts
    /// and the deepest level allow. `too_full` must not throw.
    void adapt(std::function<bool(tree::octant)> too_full);

    /// Collective: the same leaves, with equal weight on each rank. Nothing if no leaf would move.
    [[nodiscard]] std::optional<repartition> balanced(std::span<const double> leaf_weights) const;

private:
    forest(const communicator& comm, partition cuts, std::vector<tree::octant> own_leaves)
        : comm_(&comm), owners_(std::move(cuts)), leaves_(std::move(own_leaves)) {}

    const communicator* comm_;
    partition owners_;
    std::vector<tree::octant> leaves_;
};

struct repartition {
    forest after;
    leaf_transfer moves;
};

}  // namespace halofmm::mpi
