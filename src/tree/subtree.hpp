// The part of a tree that holds some of its particles, which are the active targets of a step.
#pragma once

#include "src/tree/octree.hpp"

namespace halofmm::tree {

/// The nodes that hold any of the `chosen` points, which are ascending indices. Once their spheres are
/// fitted, a lone target has the short lists and the low orders of a tree code. No node is shared, an inner
/// node may have one child, and `origin` is left to the caller.
octree subtree_of(const octree& whole, std::span<const std::uint32_t> chosen, threads::pool& pool);

}  // namespace halofmm::tree
