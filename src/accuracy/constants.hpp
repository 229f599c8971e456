// The bounds of the promise, and the calibrated constants of the error model that keeps it.
//
// The model is an estimate, not a bound. Its constants are calibrated on the shapes of tests/common, with the
// check off. docs/accuracy.md explains the model and has the margins that they leave.
#pragma once

#include <limits>

namespace halofmm::accuracy {

// The promise. These define it, and are not calibrated.

/// What a target may err by, in `tol` times its magnitude: all but `outlier_share` of them, and every one.
inline constexpr double bound_for_nearly_all = 10;
inline constexpr double outlier_share = 0.01;
inline constexpr double bound_for_all = 30;
/// An acceleration that cancels is held to this share of the summed magnitudes of its pulls.
inline constexpr double pull_share = 0.01;
/// What rounding leaves of a sum, relative to the sum of its terms' magnitudes.
inline constexpr double sum_rounding = 8 * std::numeric_limits<double>::epsilon();

// The size of the field.

/// The result may be this much smaller than the guess; the error budgets leave room for it.
inline constexpr double tolerable_overestimate = 1.6;
/// The order of the far field that stands in for the sketch where a periodic background cancels the field.
inline constexpr int rough_order = 7;

// The shares of the tolerance that each kind of error may take.

/// Rounding in the near field, as the audit measures it.
inline constexpr double near_rounding_share = 0.4;
/// The same at the worst target of a leaf, as it is estimated.
inline constexpr double worst_rounding_share = 2;
/// The tails of softened kernels, which are bounded and not estimated.
inline constexpr double tail_share = 0.6;
/// The estimated error of a far field on cells.
inline constexpr double cell_share = 0.9;

// The cutoff, in widths, beyond which a softened kernel passes for 1/r.

inline constexpr double least_cutoff = 3;
/// A pair at the cutoff may be off by so many `tol` of its own field: in the gradient if the profile has an
/// algebraic tail, which is then bounded, and in the Hessian of a Gaussian core, which is not.
inline constexpr double tail_at_cutoff = 30;
inline constexpr double gaussian_at_cutoff = 0.02;
/// A cutoff that proves too short grows by this much more than the tail's power asks for, within these
/// limits.
inline constexpr double widening_margin = 1.1;
inline constexpr double least_widening = 1.3;
inline constexpr double most_widening = 4;

}  // namespace halofmm::accuracy
