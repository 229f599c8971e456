// What the microkernel that spreads sources over an even mesh reads.
#pragma once

#include "kernels/p2p/particles.hpp"

namespace halofmm::kernels {

inline constexpr int lowest_spline_order = 4;
inline constexpr int highest_spline_order = 20;

// NOLINTBEGIN(modernize-avoid-c-arrays): kernels read these, and must not instantiate std::array

/// Covers a box about the origin that has `sides` spacings along its edges. Each has `order` points more, of
/// which number `order`/2 - 1 lies on the low face, so that no spline need wrap.
struct spline_mesh {
    double* values;  ///< z runs fastest
    int sides[3];    ///< even
    int order;       ///< of the B-splines; even
};

// NOLINTEND(modernize-avoid-c-arrays)

}  // namespace halofmm::kernels
