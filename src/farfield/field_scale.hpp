// The size of the field that the tolerance is relative to.
//
// The promise bounds the L2 error, and a target's error by its own magnitude or the median. So a node's scale
// is the least magnitude among its targets, but no less than the typical magnitude over all ranks.
#pragma once

#include "src/farfield/far_field.hpp"

namespace halofmm::farfield {

class field_scale {
public:
    /// Measures `values`, plus one offset for each leaf if any are given. `histogram` must then be summed
    /// over all ranks, and apply_median() called.
    field_scale(const tree::octree& targets, const physics::field& values,
                std::span<const physics::field_value> leaf_offsets, threads::pool& pool);

    /// Counts of the magnitudes of both outputs, in bins of a quarter octave.
    std::vector<std::int64_t> histogram;

    void apply_median();

    [[nodiscard]] const physics::per_output<bool>& finite() const { return finite_; }
    [[nodiscard]] const physics::per_output<double>& median() const { return median_; }
    [[nodiscard]] const node_values& by_node() const { return by_node_; }

private:
    node_values by_node_;
    physics::per_output<double> median_{};
    physics::per_output<bool> finite_{};
};

/// Sums over a rank's targets that tell, once added over all ranks, whether errors stay within their limits
/// in the sense of the promise: in the L2 norm, and by a wider margin for nearly every target.
struct error_tally {
    /// So many targets have this error. They are outliers above `far_above`, and left out if `limit` is
    /// infinite.
    void add(std::size_t output, double count, double error, double limit, double far_above);

    void add_leaves(const tree::octree& targets, const node_values& errors, const node_values& limits);

    /// For each output: Σ error², Σ limit², the targets far above their limit, and all targets.
    std::array<double, 8> sums{};

    [[nodiscard]] bool within_limits() const;
};

}  // namespace halofmm::farfield
