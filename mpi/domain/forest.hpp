// The top of the global octree: a distributed linear octree that p4est refines and partitions. No other file
// sees p4est.
#pragma once

#include <functional>

#include "mpi/domain/partition.hpp"

namespace halofmm::mpi {

/// Between calls it rests as this rank's leaves alone. A live p4est object would make the sc_finalize of a
/// host that uses p4est itself abort over our allocations.
class forest {
public:
    /// The level at which p4est stops, which depends on its version.
    static int deepest_level();

    /// The coarsest octree that has this partition.
    forest(const communicator& comm, const partition& owners);

    /// Collective: splits this rank's leaves, recursively, while `too_full` says so. It must not throw.
    void refine(std::function<bool(tree::octant)> too_full);

    /// This rank's, in order.
    [[nodiscard]] std::span<const tree::octant> leaves() const { return leaves_; }

    /// Collective: the partition of these leaves that gives each rank the same weight.
    [[nodiscard]] partition balanced(std::span<const double> leaf_weights) const;

private:
    const communicator& comm_;
    std::vector<tree::octant> leaves_;
};

}  // namespace halofmm::mpi
