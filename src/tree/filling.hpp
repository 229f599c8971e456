// How a node's particles fill its sphere. The errors of a Taylor expansion follow that more than the radius.
#pragma once

#include <array>
#include <functional>
#include <vector>

#include "src/support/threads/pool.hpp"

namespace halofmm::tree {

struct octree;

/// The default is the worst.
struct filling {
    /// The radius of the shell that has the same eighth moment, over the node's. It is no less than that of
    /// an evenly filled cube.
    double reach_share = 1;
    double alignment = 1;  ///< 0 if that moment lies evenly in all directions, 1 if along one line
};

/// Σ w, then Σ w r⁶ (xx yy zz xy xz yz), in a node's radii. They add up over ranks.
using radial_moments = std::array<double, 7>;

/// Of each node, with the `weight` of each particle.
std::vector<radial_moments> radial_moments_of(const octree& tree,
                                              const std::function<double(std::uint32_t)>& weight,
                                              threads::pool& pool);

filling filling_of(const radial_moments& moments);

}  // namespace halofmm::tree
