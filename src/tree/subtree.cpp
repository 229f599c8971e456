#include "src/tree/subtree.hpp"

#include "src/tree/spheres.hpp"

namespace halofmm::tree {
namespace {

void add_children(const octree& whole, std::span<const std::uint32_t> chosen, node_id parent, subtree& part) {
    buffer<node>& nodes = part.tree.nodes;
    const auto first_child = static_cast<node_id>(nodes.size());
    const auto last = chosen.begin() + nodes[parent].end;
    auto next = chosen.begin() + nodes[parent].begin;
    for (const node_id id : whole.nodes[part.ids[parent]].children()) {
        node child = whole.nodes[id];
        const auto first = std::exchange(next, std::lower_bound(next, last, child.end));
        if (first == next) continue;
        child.begin = static_cast<std::uint32_t>(first - chosen.begin());
        child.end = static_cast<std::uint32_t>(next - chosen.begin());
        child.parent = parent;
        nodes.push_back(child);
        part.ids.push_back(id);
    }
    nodes[parent].first_child = first_child;
    nodes[parent].child_count = (nodes.size() - first_child) & 15;
}

void choose_nodes(const octree& whole, std::span<const std::uint32_t> chosen, subtree& part) {
    if (whole.nodes.empty()) return;
    octree& tree = part.tree;
    node& root = tree.nodes.emplace_back(whole.nodes[0]);
    root.end = static_cast<std::uint32_t>(chosen.size());
    root.leaf = root.leaf && !chosen.empty();
    part.ids.push_back(0);
    for (node_id id = 0; id < tree.nodes.size();) {
        tree.level_begin.push_back(static_cast<node_id>(tree.nodes.size()));
        for (; id < tree.level_begin.back(); ++id) add_children(whole, chosen, id, part);
    }
}

/// The root always keeps its sphere, which may be that of a periodic cube.
void keep_spheres_within(const octree& whole, subtree& part) {
    for (node_id id = 0; id < part.ids.size(); ++id) {
        node& inner = part.tree.nodes[id];
        const node& outer = whole.nodes[part.ids[id]];
        if (id > 0 && std::sqrt(distance2(inner.centre, outer.centre)) + inner.radius <= outer.radius)
            continue;
        inner.centre = outer.centre, inner.radius = outer.radius, inner.coincident = outer.coincident;
    }
}

}  // namespace

subtree subtree_of(const octree& whole, std::span<const std::uint32_t> chosen, threads::pool& pool) {
    subtree part;
    choose_nodes(whole, chosen, part);
    octree& tree = part.tree;
    const double* width2 = whole.points.width2();
    tree.points.resize(chosen.size());
    if (width2 != nullptr) tree.points.add_widths(), tree.widths.resize(tree.nodes.size());
    for_each_index(chosen.size(), pool, [&](std::size_t i) {
        tree.points.set(i, whole.points[chosen[i]]);
        if (width2 != nullptr) tree.points.set_width2(i, width2[chosen[i]]);
    });
    fit_spheres(tree, node_boxes(tree, pool), leave_unshared, pool);
    keep_spheres_within(whole, part);
    if (width2 != nullptr) fit_fillings(tree, pool);
    return part;
}

}  // namespace halofmm::tree
