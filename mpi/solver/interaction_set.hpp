// What follows from one set of lists: the halo, the near field, the far field, and the work that they are.
#pragma once

#include "mpi/halo/halo.hpp"
#include "src/nearfield/core_tails.hpp"
#include "src/nearfield/near_field.hpp"

namespace halofmm::mpi {

/// The work of the busiest rank, and that over the mean.
struct workload {
    double most = 0;
    double imbalance = 1;
};

class interaction_set {
public:
    /// What it is made of, which must outlive it.
    struct parts {
        tree::octree& sources;
        known_sources& known;
        const tree::octree& targets;
        const tree::interaction_lists& lists;
        nearfield::target_identity identity;
        const physics::interaction& pair;
        double tol;  ///< that the lists were made for
        const tree::cell_grid* grid;
    };

    /// Collective.
    interaction_set(runtime& env, farfield::far_method& method, const farfield::tuning& speed,
                    const parts& given);

    const tree::essential_tree& essential;
    const tree::interaction_lists& lists;
    std::optional<halo> remote;
    std::optional<nearfield::near_field> near;
    std::optional<nearfield::core_tails> tails;  ///< if any rank has such lists
    std::unique_ptr<farfield::far_field> far;
    std::vector<double> work;  ///< by target node, that of its own lists

    /// Counts each node's work anew, from the orders of its translations or, before they are known, their
    /// number.
    void count_work(bool orders_are_known);
    /// Collective: for the last count.
    [[nodiscard]] workload measure_work() const;

private:
    runtime& env_;
    const farfield::tuning& tuning_;
    std::size_t particles_;
};

}  // namespace halofmm::mpi
