// The derivatives of a channel: its value, gradient and Hessian (xx yy zz xy xz yz).
#pragma once

#include <array>

#include "kernels/cells/cells.hpp"

namespace halofmm::physics {

inline constexpr int derivative_count = kernels::derivative_count[2];

/// Along x, y and z.
inline constexpr std::array<std::array<int, 3>, derivative_count> derivative_orders{{{0, 0, 0},
                                                                                     {1, 0, 0},
                                                                                     {0, 1, 0},
                                                                                     {0, 0, 1},
                                                                                     {2, 0, 0},
                                                                                     {0, 2, 0},
                                                                                     {0, 0, 2},
                                                                                     {1, 1, 0},
                                                                                     {1, 0, 1},
                                                                                     {0, 1, 1}}};

constexpr int order_of(int derivative) {
    const auto [x, y, z] = derivative_orders[derivative];
    return x + y + z;
}

}  // namespace halofmm::physics
