// The part of a tree that holds some of its particles, which are the active targets of a step.
#pragma once

#include "src/tree/octree.hpp"

namespace halofmm::tree {

/// Each node stands for one of the whole tree, whose population, level and flags it has. Its sphere lies
/// within that node's, so the same lists serve it, and at lower orders. An inner node may have one child.
struct subtree {
    octree tree;               ///< but for its `origin` and `shared`
    std::vector<node_id> ids;  ///< of its nodes in the whole tree
};

/// `chosen` are ascending indices of the whole tree's points.
subtree subtree_of(const octree& whole, std::span<const std::uint32_t> chosen, threads::pool& pool);

}  // namespace halofmm::tree
