// The dual tree traversal of a rank's targets against its locally essential tree.
#pragma once

#include <span>
#include <vector>

#include "src/tree/acceptance.hpp"
#include "src/tree/essential_tree.hpp"

namespace halofmm::tree {

/// A list of source nodes for each target node.
class node_lists {
public:
    /// All are empty.
    node_lists() = default;
    node_lists(std::size_t targets, int workers) : lists_(targets), arenas_(workers) {}

    [[nodiscard]] std::span<const node_id> operator[](node_id target) const {
        return lists_.empty() ? std::span<const node_id>() : lists_[target];
    }

    /// Whether all lists are.
    [[nodiscard]] bool empty() const {
        return std::ranges::all_of(arenas_, [](const arena& one) { return one.blocks.empty(); });
    }

    /// Workers may call this at the same time for different targets.
    void assign(node_id target, std::span<const node_id> sources, int worker);

private:
    /// Blocks never grow, so the lists in them stay where they are.
    struct alignas(64) arena {
        std::vector<buffer<node_id>> blocks;
    };
    std::vector<std::span<const node_id>> lists_;
    std::vector<arena> arenas_;
};

struct node_pair {
    node_id target;
    node_id source;
};

/// For each target particle, every source particle lies in exactly one node of its leaf's `near` list, or of
/// the `far` or `smooth` list of that leaf or an ancestor.
struct interaction_lists {
    node_lists far;
    node_lists near;    ///< leaves against leaves
    node_lists smooth;  ///< meet through an expansion of the smoothed kernel
    /// Those of `far` whose kernel differs from 1/r: by a residual that is expanded, or, between leaves, by
    /// tails that are summed directly.
    node_lists residual;
    node_lists tails;
    /// If so, a far source of a lower level than its target is a leaf that acts through its particles.
    bool of_cells = false;
    /// The pairs that are missing, because they need the children of a closed source.
    std::vector<node_pair> blocked{};
};

/// Follows each pair down to where it needs the children of a closed source, and returns those pairs.
std::vector<node_pair> blocked_pairs(const octree& targets, const essential_tree& sources,
                                     const acceptance_criterion& rule, std::span<const node_pair> pairs,
                                     threads::pool& pool);

interaction_lists traverse(const octree& targets, const essential_tree& sources,
                           const acceptance_criterion& rule, threads::pool& pool);

/// Starts from the lists that the same trees had before their particles moved. Near pairs stay near. Each
/// other pair is judged again, with a margin, and followed down if it fails. Lists thus only grow.
interaction_lists relist(const octree& targets, const essential_tree& sources, acceptance_criterion rule,
                         const interaction_lists& earlier, threads::pool& pool);

/// Whether there is anything to traverse from the roots.
inline bool have_particles(const octree& targets, const essential_tree& sources) {
    return !targets.nodes.empty() && targets.nodes[0].count() > 0 && sources.size() > 0 &&
           sources[0].population > 0;
}

}  // namespace halofmm::tree
