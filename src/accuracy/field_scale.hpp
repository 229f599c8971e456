// The size of the field that the tolerance is relative to.
//
// The promise bounds the L2 error, and a target's error by its own magnitude or the median. So a leaf's scale
// is the least magnitude among its targets, but no less than the typical magnitude over all ranks. Gravity in
// open space gets no allowance from the median, and there the scale stays near the least magnitude.
#pragma once

#include "src/accuracy/constants.hpp"
#include "src/accuracy/far_bounds.hpp"

namespace halofmm::accuracy {

/// A row for each target node; only those of leaves mean anything. Each output has two numbers: one as it is,
/// and one per unit of the targets' traits, which is infinite if it does not depend on them.
using leaf_values = physics::rows;

constexpr std::size_t scale_column(std::size_t output, bool per_trait) {
    return 2 * output + (per_trait ? 1 : 0);
}

class field_scale {
public:
    /// Measures `values`, plus a far field's sketch if that has rows. `histogram` must then be summed over
    /// all ranks, and apply_floors() called.
    field_scale(const tree::octree& targets, const physics::field& values, const physics::rows& sketch,
                threads::pool& pool);

    /// Counts of the magnitudes of each output, in bins of a quarter octave.
    std::vector<std::int64_t> histogram;

    void apply_floors(const physics::model& model, far_terms& terms);

    [[nodiscard]] bool is_finite() const { return finite_; }
    /// The typical magnitude; that of the few faintest targets if the median gives no allowance.
    [[nodiscard]] double floor(std::size_t output) const { return floors_[output]; }

    [[nodiscard]] leaf_values times(double factor) const;

private:
    [[nodiscard]] double own_scale(tree::node_id leaf, std::size_t output, physics::allowance allowed,
                                   far_terms& terms) const;

    bool is_guess_;
    leaf_values by_leaf_;
    physics::rows largest_traits_;  ///< by leaf and output
    std::vector<double> floors_;
    bool finite_ = true;
};

/// What each node's channels may err by if its leaves' outputs are to stay within `allowed`.
channel_errors allowed_in_channels(const tree::octree& targets, const physics::model& model,
                                   const leaf_values& allowed, threads::pool& pool);

/// Sums over a rank's targets that tell, once added over all ranks, whether errors stay within their limits
/// in the sense of the promise: in the L2 norm, by a wider margin for nearly every target, and by a wider
/// one still for all.
struct error_tally {
    explicit error_tally(std::size_t kinds) : sums(columns * kinds) {}

    /// So many targets have this error. They are outliers above `far_above`, and left out if `limit` is
    /// infinite.
    void add(std::size_t kind, double count, double error, double limit, double far_above);

    /// Each column is a kind. A leaf is an outlier at so many times its limit.
    void add_leaves(const tree::octree& tree, const physics::rows& errors, const physics::rows& limits,
                    double outlier = outlier_factor);

    /// What is summed for each kind of error.
    enum column : std::uint8_t { error2, limit2, targets, outliers, gross_outliers, columns };
    std::vector<double> sums;

    [[nodiscard]] bool within_limits() const;
    /// The largest L2 error over its limit.
    [[nodiscard]] double excess() const;
};

}  // namespace halofmm::accuracy
