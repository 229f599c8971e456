// The direct sums between neighbouring leaves.
//
// Each thread has a stretch of consecutive target leaves and writes to no other, so there are no locks and
// every run gives the same bits. If the targets are the sources, two leaves of one stretch meet once, for
// both sides.
#pragma once

#include "src/nearfield/leaf_sum.hpp"
#include "src/tree/traversal.hpp"

namespace halofmm::nearfield {

class near_field {
public:
    /// Remote leaves must have their particles placed. The trees and the lists must outlive it.
    near_field(const tree::octree& targets, const tree::essential_tree& sources, const tree::node_lists& near,
               target_identity identity, kernels::profile radial, const kernels::table& table,
               threads::pool& pool);

    /// Remote strengths arrive later than a rank's own.
    enum class part { local, remote };

    /// Adds one part. `float_tol` is as for leaf_sum.
    void add(part which, const physics::source_set& sources, physics::field& values, double float_tol,
             const physics::pulse& tell);

    /// What float may have left in each leaf's channels, as float_errors estimates it.
    [[nodiscard]] physics::rows rounding(const physics::source_set& sources) const;

    /// Replaces `values`, the whole near field, by sums in double in the leaves whose rounding exceeds what
    /// is `allowed` there. False if there are none.
    bool mend(const physics::rows& allowed, const physics::source_set& sources, physics::field& values,
              const physics::pulse& tell);

    /// Replaces `values` in the leaves that are `chosen`, by node, with their near field in double.
    void sum_in_double(const std::vector<bool>& chosen, const physics::source_set& sources,
                       physics::field& values) const;

    struct audit_findings {
        std::vector<std::uint32_t> targets;
        physics::rows errors;  ///< of the field's columns
    };

    /// Measures what float left in `values`, the whole near field, by summing a few leaves again in double.
    ///
    /// The estimate guards single targets. Smaller errors at many, as on an evenly spaced line where all
    /// positions round alike, show in a sample of leaves, which the `ranks` share.
    [[nodiscard]] audit_findings audit(const physics::source_set& sources, physics::field& values,
                                       int ranks) const;

    /// The ordered pairs of particles that a target node's own list stands for.
    [[nodiscard]] double pairs(tree::node_id target) const { return pairs_[target]; }

private:
    class leaf_sources;

    void count_pairs();
    /// One-sided, so it writes to these targets alone.
    void add_whole(tree::node_id leaf, particle_range targets, leaf_sources& listed, leaf_sum& sum,
                   physics::columns* aside) const;

    const tree::octree& targets_;
    const tree::essential_tree& sources_;
    const tree::node_lists& near_;
    target_identity identity_;
    bool acts_at_zero_;
    const kernels::table& table_;
    threads::pool& pool_;
    std::vector<tree::node_id> leaves_;        ///< in the order of their particles
    std::vector<std::size_t> stretch_starts_;  ///< among those, for each thread and one more
    bool has_remote_ = false;
    std::vector<double> pairs_;
    std::vector<double> nearest_;  ///< as in float_pairs
};

}  // namespace halofmm::nearfield
