#include "src/tree/subtree.hpp"

namespace halofmm::tree {
namespace {

/// Until then, the parent's children are those that it has in the whole tree.
void add_children(const octree& whole, std::span<const std::uint32_t> chosen, node_id parent,
                  buffer<node>& nodes) {
    const auto first_child = static_cast<node_id>(nodes.size());
    const auto last = chosen.begin() + nodes[parent].end;
    auto next = chosen.begin() + nodes[parent].begin;
    for (const node_id id : nodes[parent].children()) {
        node child = whole.nodes[id];
        const auto first = std::exchange(next, std::lower_bound(next, last, child.end));
        child.begin = static_cast<std::uint32_t>(first - chosen.begin());
        child.end = static_cast<std::uint32_t>(next - chosen.begin());
        child.parent = parent;
        child.shared = false;
        if (child.count() > 0) nodes.push_back(child);
    }
    nodes[parent].first_child = first_child;
    nodes[parent].child_count = (nodes.size() - first_child) & 15;
}

void choose_nodes(const octree& whole, std::span<const std::uint32_t> chosen, octree& part) {
    if (whole.nodes.empty() || chosen.empty()) return;
    node& root = part.nodes.emplace_back(whole.nodes[0]);
    root.end = static_cast<std::uint32_t>(chosen.size());
    root.shared = false;
    for (node_id id = 0; id < part.nodes.size();) {
        part.level_begin.push_back(static_cast<node_id>(part.nodes.size()));
        for (; id < part.level_begin.back(); ++id) add_children(whole, chosen, id, part.nodes);
    }
}

}  // namespace

octree subtree_of(const octree& whole, std::span<const std::uint32_t> chosen, threads::pool& pool) {
    octree part;
    choose_nodes(whole, chosen, part);
    const double* width2 = whole.points.width2();
    part.points.resize(chosen.size());
    if (width2 != nullptr) part.points.add_widths(), part.widths.resize(part.nodes.size());
    for_each_index(chosen.size(), pool, [&](std::size_t i) {
        part.points.set(i, whole.points[chosen[i]]);
        if (width2 != nullptr) part.points.set_width2(i, width2[chosen[i]]);
    });
    return part;
}

}  // namespace halofmm::tree
