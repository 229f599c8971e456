// The top of the global octree, as a p4est forest of one tree. No other file sees p4est.
#pragma once

#include <functional>
#include <memory>

#include "mpi/partition.hpp"

namespace halofmm::mpi {

class forest {
public:
    /// The level at which p4est stops, which depends on its version.
    static int deepest_level();

    /// Collective: the coarsest octree that has this partition.
    forest(const communicator& comm, const partition& owners);
    forest(const forest&) = delete;
    forest& operator=(const forest&) = delete;
    ~forest();

    /// Collective: splits this rank's leaves, recursively, while `too_full` says so. It must not throw.
    void refine(const std::function<bool(tree::octant)>& too_full);

    /// This rank's, in order.
    [[nodiscard]] std::vector<tree::octant> leaves() const;

    /// Collective: the partition of these leaves that gives each rank the same weight. The forest stays as it
    /// is.
    [[nodiscard]] partition balanced(std::span<const double> leaf_weights) const;

private:
    struct state;
    std::unique_ptr<state> state_;
};

}  // namespace halofmm::mpi
