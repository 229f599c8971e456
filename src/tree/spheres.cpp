#include "src/tree/spheres.hpp"

#include <cmath>

namespace halofmm::tree {
namespace {

constexpr std::size_t node_grain = 64;

/// The larger of `known2` and the squared distance from `centre` to the node's farthest particle.
double farthest2(const octree& tree, const node& within, const point& centre, double known2) {
    if (within.leaf) {
        for (auto i = within.begin; i < within.end; ++i)
            known2 = std::max(known2, distance2(tree.points[i], centre));
    }
    for (const node_id id : within.children()) {
        const node& child = tree.nodes[id];
        const double reach = std::sqrt(distance2(child.centre, centre)) + child.radius;
        if (reach * reach > known2) known2 = farthest2(tree, child, centre, known2);
    }
    return known2;
}

template <class T>
void reduce_member(octree& tree, T node::*member, combine how, const shared_reduction& reduce) {
    std::vector<double> values;
    values.reserve(tree.shared.size());
    for (const shared_node& shared : tree.shared) values.push_back(tree.nodes[shared.id].*member);
    reduce(tree.shared, values, how);
    for (std::size_t i = 0; i < values.size(); ++i)
        tree.nodes[tree.shared[i].id].*member = static_cast<T>(values[i]);
}

void reduce_centres(octree& tree, std::span<const box> boxes, const shared_reduction& reduce) {
    std::vector<double> extents;
    for (const shared_node& shared : tree.shared) {
        const auto& [low, high] = boxes[shared.id];
        extents.insert(extents.end(), {-low[0], -low[1], -low[2], high[0], high[1], high[2]});
    }
    reduce(tree.shared, extents, combine::max);
    for (std::size_t i = 0; i < tree.shared.size(); ++i) {
        const double* e = &extents[6 * i];
        tree.nodes[tree.shared[i].id].centre = box{{-e[0], -e[1], -e[2]}, {e[3], e[4], e[5]}}.centre();
    }
}

template <class Body>
void upwards(const octree& tree, threads::pool& pool, Body body) {
    for (int level = tree.levels() - 1; level >= 0; --level) {
        tree.for_level(level, node_grain, pool, [&](node_id begin, node_id end, int) {
            for (node_id id = begin; id < end; ++id) body(id);
        });
    }
}

float width_of(const octree& tree, const node& here) {
    float widest = 0;
    for (const node_id child : here.children()) widest = std::max(widest, tree.nodes[child].width);
    if (!here.leaf) return widest;
    const double exact =
        std::sqrt(*std::max_element(tree.points.width2() + here.begin, tree.points.width2() + here.end));
    return exact > 0 ? std::nextafter(static_cast<float>(exact), std::numeric_limits<float>::infinity()) : 0;
}

void mark_coincident(octree& tree) {
    constexpr double tiny = 0x1p-40;
    for (node_id id = 0; id < tree.nodes.size(); ++id) {
        node& here = tree.nodes[id];
        if (here.radius > 0) continue;
        const node& parent = tree.nodes[here.parent];
        here.radius = id == 0 ? tiny : parent.coincident ? parent.radius : tiny * parent.radius;
        here.coincident = true;
    }
}

}  // namespace

std::vector<box> node_boxes(const octree& tree, threads::pool& pool) {
    std::vector<box> boxes(tree.nodes.size());
    upwards(tree, pool, [&](node_id id) {
        const node& here = tree.nodes[id];
        box bounds;
        for (auto i = here.begin; here.leaf && i < here.end; ++i) bounds.add(tree.points[i]);
        for (const node_id child : here.children()) bounds.add(boxes[child]);
        boxes[id] = bounds;
    });
    return boxes;
}

void fit_spheres(octree& tree, std::span<const box> boxes, const shared_reduction& reduce,
                 threads::pool& pool) {
    for (node_id id = 0; id < tree.nodes.size(); ++id) {
        tree.nodes[id].population = tree.nodes[id].count();
        tree.nodes[id].centre = boxes[id].centre();
    }
    reduce_member(tree, &node::population, combine::sum, reduce);
    reduce_centres(tree, boxes, reduce);
    upwards(tree, pool, [&](node_id id) {
        node& here = tree.nodes[id];
        here.population_class = class_of(here.population);
        here.radius = std::sqrt(farthest2(tree, here, here.centre, 0));
        if (tree.points.width2() != nullptr) here.width = width_of(tree, here);
    });
    reduce_member(tree, &node::radius, combine::max, reduce);
    if (tree.points.width2() != nullptr) reduce_member(tree, &node::width, combine::max, reduce);
    mark_coincident(tree);
}

void fit_root_to_period(octree& tree, double period) {
    if (tree.nodes.empty()) return;
    node& root = tree.nodes[0];
    root.centre = {};
    root.radius = std::sqrt(0.75) * period;
    root.coincident = false;
}

}  // namespace halofmm::tree
