// What float leaves in the near field.
//
// A float term errs because its two positions are rounded, and then by the rounding of its own arithmetic.
// Both follow the size that the term could have, not its value: a dipole seen from its side gives nearly
// nothing, and errs as much as one seen from its tip. So the errors are estimated from strengths and
// distances, and can then be held against the field.
#pragma once

#include "src/physics/field.hpp"
#include "src/tree/traversal.hpp"

namespace halofmm::accuracy {

/// The distance, in radii of the target's leaf, below which a pair is summed in double. 0 if all are.
double closest_float_pair(kernels::action effect, double tol);

/// The near field's pairs, as they were summed.
struct float_pairs {
    const tree::octree& targets;
    const tree::essential_tree& sources;
    const tree::node_lists& near;
    /// By target leaf, the least distance that its own sums met in float; infinite if they met none.
    std::span<const double> nearest;
    /// Whether a leaf's sums may also have acted on its sources.
    bool mutual;
};

/// For each target leaf, about the largest error at one target in each channel's potential, gradient and
/// Hessian.
physics::rows float_errors(const float_pairs& pairs, const physics::source_set& sources, threads::pool& pool);

}  // namespace halofmm::accuracy
