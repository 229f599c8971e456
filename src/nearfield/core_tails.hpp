// The tails of Gaussian cores between leaves that solid harmonics take for point vortices. Where cores are
// about as wide as the particles' spacing, tails fall too steeply for an expansion. So they are summed
// directly, but only those that the tolerance needs.
#pragma once

#include "src/accuracy/far_bounds.hpp"

namespace halofmm::nearfield {

class core_tails {
public:
    /// Remote leaves must have their particles placed. The trees and the lists must outlive it.
    core_tails(const tree::octree& targets, const tree::essential_tree& sources,
               const tree::node_lists& lists, double tol, const kernels::table& table, threads::pool& pool);

    /// Leaves out no more than a share of what is `allowed`, and nothing if that has no rows.
    void add(const physics::source_set& sources, const accuracy::channel_errors& allowed, bool may_use_float,
             physics::field& values, const physics::pulse& tell);

    /// The pairs of particles that were last summed for a target node; before that, a guess.
    [[nodiscard]] double pairs(tree::node_id target) const { return pairs_[target]; }

private:
    struct worker_memory {
        std::vector<kernels::particle_range> ranges;
        buffer<std::byte> scratch;
    };

    void add_to_leaf(tree::node_id id, const physics::source_set& sources, kernels::tail_task task,
                     bool may_use_float, physics::field& values, worker_memory& memory);

    const tree::octree& targets_;
    const tree::essential_tree& sources_;
    const tree::node_lists& lists_;
    const kernels::table& table_;
    threads::pool& pool_;
    std::vector<double> pairs_;
};

}  // namespace halofmm::nearfield
