// The far field of a smoothed kernel, as an addition to that of solid harmonics. docs/smoothed.md has the
// method.
//
// Solid harmonics know 1/r alone. Two nodes that are close for their widths meet through a Cartesian Taylor
// expansion of the kernel itself. Farther apart, such an expansion adds only what the kernel differs from 1/r
// by, at a far lower order, or at none.
#pragma once

#include "src/farfield/far_field.hpp"

namespace halofmm::farfield {

/// How the trees group particles of different widths, if their lists are to serve the tolerance `tol`.
tree::width_classes width_classes_for(const physics::interaction& pair, double tol);

/// Accepts the pairs that an expansion of moderate order serves to `tol` of their own field, where that is
/// cheaper than their direct sum.
tree::smoothed_criterion smoothed_criterion_for(const physics::interaction& pair, const tuning& speed,
                                                double tol, const kernels::table& table);

/// Adds the smooth and the residual lists to `harmonics`, which serves the far lists.
std::unique_ptr<far_field> with_taylor_expansions(std::unique_ptr<far_field> harmonics,
                                                  const geometry& layout, const kernels::table& table,
                                                  threads::pool& pool);

}  // namespace halofmm::farfield
