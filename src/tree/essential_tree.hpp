// The locally essential tree, which is the part of the global source tree that a rank knows: its own nodes,
// under their own ids, followed by the remote nodes that its targets need. Periodic images count as remote,
// also those of a rank's own nodes. An inner node without children is still closed.
#pragma once

#include <map>
#include <span>
#include <vector>

#include "src/tree/octree.hpp"
#include "src/tree/periodic.hpp"

namespace halofmm::tree {

/// What changes of a node when its particles move.
struct node_sphere {
    point centre;
    double radius;
    width_range widths;
    float width;
    bool coincident;
};

inline node_sphere sphere_of(const octree& tree, node_id id) {
    const node& here = tree.nodes[id];
    return {here.centre, here.radius, tree.widths.empty() ? width_range{} : tree.widths[id], here.width,
            here.coincident};
}

/// What a repeated node is made of.
struct repetition {
    int level;             ///< of the block of images
    double radius_of_one;  ///< image
};

class essential_tree {
public:
    essential_tree() = default;

    /// Shared nodes start closed, because this rank has only some of their children.
    explicit essential_tree(const octree& local)
        : nodes_(local.nodes),
          widths_(local.widths),
          fillings_(local.fillings),
          local_count_(local.nodes.size()) {
        links_.resize(local_count_);
        for (node_id id = 0; id < local_count_; ++id) links_[id] = id;
        for (const shared_node& shared : local.shared) nodes_[shared.id].child_count = 0;
    }

    /// The root, and its near images if space is periodic.
    std::vector<node_id> roots{0};

    [[nodiscard]] std::size_t size() const { return nodes_.size(); }
    [[nodiscard]] bool is_local(node_id id) const { return id < local_count_; }
    /// The node and all below it belong to this rank alone.
    [[nodiscard]] bool is_private(node_id id) const { return is_local(id) && !nodes_[id].shared; }
    [[nodiscard]] bool is_closed(node_id id) const { return !nodes_[id].leaf && nodes_[id].child_count == 0; }

    [[nodiscard]] const node& operator[](node_id id) const { return nodes_[id]; }

    [[nodiscard]] std::span<const node_id> children(node_id id) const {
        return {links_.data() + nodes_[id].first_child, nodes_[id].child_count};
    }

    // These two only if the points have widths.
    [[nodiscard]] const width_range& widths(node_id id) const { return widths_[id]; }
    [[nodiscard]] node_extent extent(node_id id) const { return {nodes_[id], widths_[id], fillings_[id]}; }

    node_id add(const node_extent& remote) {
        if (!widths_.empty()) widths_.push_back(remote.widths), fillings_.push_back(remote.fill);
        nodes_.push_back(remote.node);
        return static_cast<node_id>(nodes_.size() - 1);
    }

    /// Makes a node that has just been added, or given a sphere, stand for a block of its images.
    void repeat(node_id id, int level, const periodic_box& space) {
        node& here = nodes_[id];
        repetitions_[id] = {level, here.radius};
        here.radius = space.radius_of(level, here.radius);
        if (!here.repeated) here.population *= image_block{{}, level}.count();
        here.population_class = class_of(here.population);
        here.repeated = true, here.leaf = here.coincident = false;
    }

    [[nodiscard]] const repetition& repetition_of(node_id id) const { return repetitions_.at(id); }

    void open(node_id id, std::span<const node_id> children) {
        nodes_[id].first_child = static_cast<node_id>(links_.size());
        nodes_[id].child_count = children.size() & 15;
        links_.insert(links_.end(), children.begin(), children.end());
    }

    void set_sphere(node_id id, const node_sphere& now) {
        node& here = nodes_[id];
        here.centre = now.centre, here.radius = now.radius, here.width = now.width;
        here.coincident = now.coincident;
        if (!widths_.empty()) widths_[id] = now.widths;
    }

    /// Says where a remote node's particles lie in the source arrays: all of a leaf's, or none.
    void place_particles(node_id id, std::uint32_t begin, std::uint32_t end) {
        nodes_[id].begin = begin, nodes_[id].end = end;
    }

private:
    buffer<node> nodes_;
    std::vector<width_range> widths_;
    std::vector<filling> fillings_;
    std::vector<node_id> links_;
    std::map<node_id, repetition> repetitions_;
    std::size_t local_count_ = 0;
};

}  // namespace halofmm::tree
