// Measures what float left in the near field, by summing a few leaves again in double.
//
// No cheap bound tells when rounding matters: on an evenly spaced line, say, it is the two nearest neighbours
// that cancel. But what spoils one target in a hundred also shows in a sample of leaves.
#pragma once

#include <vector>

#include "src/physics/direct_sum.hpp"
#include "src/tree/traversal.hpp"

namespace halofmm::physics {

class near_audit {
public:
    /// Remote leaves must have their particles placed.
    near_audit(const tree::octree& targets, const tree::source_graph& sources, const tree::node_lists& near);

    struct finding {
        std::uint32_t target;
        per_output<double> error2;
    };

    /// `values` holds the whole near field and nothing else.
    [[nodiscard]] std::vector<finding> measure(const source_set& sources, const field& values,
                                               const kernels::table& table, threads::pool& pool) const;

private:
    struct audited_leaf {
        kernels::particle_range targets;
        std::size_t first_finding;
        std::vector<kernels::particle_range> sources;
    };

    const tree::point_arrays& points_;
    std::vector<audited_leaf> leaves_;
    std::size_t findings_ = 0;
};

}  // namespace halofmm::physics
