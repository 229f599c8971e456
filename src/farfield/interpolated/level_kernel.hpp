#pragma once

#include "kernels/table.hpp"
#include "src/farfield/interpolated/operators/cell_kernel.hpp"
#include "src/physics/interaction.hpp"

namespace halofmm::farfield {

/// The kernel of the channels, between cells of one size: `factor` times `in_cell` of the distance in
/// half-widths.
struct level_kernel {
    level_kernel(const physics::interaction& pair, double half_width, const kernels::table& table);

    cell_kernel in_cell;
    double factor;
};

/// Whether one set of operators serves all levels.
bool is_homogeneous(const physics::interaction& pair);

/// The distance beyond which the kernel is below the rounding of its value nearby; infinite for most.
double range_of(const physics::interaction& pair);

/// At least the size of the value and of the gradient of a kernel that has a range, from this distance on.
std::array<double, 2> decayed_sizes(const physics::interaction& pair, double distance);

/// Across smaller cells a kernel with a width is so nearly constant that rounding would spoil its
/// derivatives.
double least_cell_side(const physics::interaction& pair, double tol);

}  // namespace halofmm::farfield
