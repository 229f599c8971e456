// The direct sums between neighbouring leaves.
//
// Each thread has a stretch of consecutive target leaves and writes to no other, so there are no locks and
// every run gives the same bits. If the targets are the sources, two leaves of one stretch meet once, for
// both sides.
#pragma once

#include <span>
#include <vector>

#include "kernels/table.hpp"
#include "src/physics/field.hpp"
#include "src/tree/traversal.hpp"

namespace halofmm::physics {

class near_field {
public:
    /// Remote leaves must have their particles placed.
    near_field(const tree::octree& targets, const tree::source_graph& sources, const tree::node_lists& near,
               bool targets_are_sources, const kernels::table& table, threads::pool& pool);

    /// Remote strengths arrive later than a rank's own.
    enum class part { local, remote };

    /// Adds one part. `float_error` is the relative error that float may leave in a single pair; with 0,
    /// everything is summed in double.
    void add(part which, const source_set& sources, field& values, double float_error, const pulse& tell);

    /// A rough guess at the error that float left in a leaf's field, from the size of its terms. It finds the
    /// rare
    /// leaf beside huge strengths that cancel, which the sample of near_audit would miss.
    [[nodiscard]] per_output<double> rounding(tree::node_id leaf) const;

    /// The ordered pairs of particles that a target node's own list stands for.
    [[nodiscard]] double pairs(tree::node_id target) const { return pairs_[target]; }

private:
    using range = kernels::particle_range;

    /// Ends of the leaf's three runs of `stretch::ranges`, which start where the leaf before ended.
    struct leaf_job {
        tree::node_id leaf;
        std::uint32_t mutual_end;
        std::uint32_t local_end;
        std::uint32_t remote_end;
    };

    struct alignas(64) stretch {
        std::vector<leaf_job> jobs;
        tree::buffer<range> ranges;
    };

    class leaf_sum;

    void plan(stretch& to, std::span<const tree::node_id> leaves, const tree::source_graph& sources,
              const tree::node_lists& near) const;

    const tree::octree& targets_;
    bool targets_are_sources_;
    const kernels::table& table_;
    threads::pool& pool_;
    std::vector<stretch> stretches_;
    std::vector<double> pairs_;
    std::vector<per_output<double>> float_terms2_;  ///< by leaf, the squares of the terms summed in float
};

}  // namespace halofmm::physics
