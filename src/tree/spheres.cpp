#include "src/tree/spheres.hpp"

#include <cmath>
#include <tuple>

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

/// Combines the numbers that `places(id)` points to over the holders of each shared node.
template <class Places>
void reduce_at(const octree& tree, combine how, const shared_reduction& reduce, Places places) {
    std::vector<double> values;
    for (const shared_node& shared : tree.shared)
        std::apply([&](auto*... at) { (values.push_back(*at), ...); }, places(shared.id));
    reduce(tree.shared, values, how);
    for (auto next = values.begin(); const shared_node& shared : tree.shared)
        std::apply([&]<class... T>(T*... at) { ((*at = static_cast<T>(*next++)), ...); }, places(shared.id));
}

template <class Body>
void upwards(const octree& tree, threads::pool& pool, Body body) {
    for (int level = tree.levels() - 1; level >= 0; --level) {
        tree.for_level(level, node_grain, pool, [&](node_id begin, node_id end, int) {
            for (node_id id = begin; id < end; ++id) body(id);
        });
    }
}

void fit_widths(octree& tree, threads::pool& pool) {
    const double* width2 = tree.points.width2();
    upwards(tree, pool, [&](node_id id) {
        const node& here = tree.nodes[id];
        width_range range;
        for (auto i = here.begin; here.leaf && i < here.end; ++i) range.add({width2[i], width2[i]});
        for (const node_id child : here.children()) range.add(tree.widths[child]);
        tree.widths[id] = range;
    });
}

/// Widens the boxes and the ranges of widths of shared nodes to those of all their holders. The least of some
/// numbers follows from the largest of their negatives, so one reduction serves.
void share_ranges(octree& tree, std::vector<box>& boxes, const shared_reduction& reduce) {
    width_range none;
    const auto ends = [&](node_id id) {
        auto& [low, high] = boxes[id];
        width_range& widths = tree.widths.empty() ? none : tree.widths[id];
        return std::array{low.data(),  &low[1],  &low[2],  &widths.low,
                          high.data(), &high[1], &high[2], &widths.high};
    };
    const auto negate_lows = [&] {
        for (const shared_node& shared : tree.shared) {
            for (int i = 0; i < 4; ++i) *ends(shared.id)[i] *= -1;
        }
    };
    negate_lows();
    reduce_at(tree, combine::max, reduce, ends);
    negate_lows();
}

float width_of(const width_range& widths) {
    const double exact = std::sqrt(widths.high);
    return exact > 0 ? std::nextafter(static_cast<float>(exact), std::numeric_limits<float>::infinity()) : 0;
}

void mark_coincident(octree& tree) {
    constexpr double tiny = 0x1p-40;
    for (node_id id = 0; id < tree.nodes.size(); ++id) {
        node& here = tree.nodes[id];
        here.coincident = here.radius == 0;
        if (!here.coincident) continue;
        const node& parent = tree.nodes[here.parent];
        here.radius = id == 0 ? tiny : parent.coincident ? parent.radius : tiny * parent.radius;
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

void count_populations(octree& tree, const shared_reduction& reduce) {
    for (node& here : tree.nodes) here.population = here.count();
    reduce_at(tree, combine::sum, reduce, [&](node_id id) { return std::tuple(&tree.nodes[id].population); });
    for (node& here : tree.nodes) here.population_class = class_of(here.population);
}

void fit_spheres(octree& tree, std::vector<box> boxes, const shared_reduction& reduce, threads::pool& pool) {
    if (!tree.widths.empty()) fit_widths(tree, pool);
    share_ranges(tree, boxes, reduce);
    upwards(tree, pool, [&](node_id id) {
        node& here = tree.nodes[id];
        here.centre = boxes[id].centre();
        if (!tree.widths.empty()) here.width = width_of(tree.widths[id]);
        here.radius = std::sqrt(farthest2(tree, here, here.centre, 0));
    });
    reduce_at(tree, combine::max, reduce, [&](node_id id) { return std::tuple(&tree.nodes[id].radius); });
    mark_coincident(tree);
}

void fit_fillings(octree& tree, threads::pool& pool) {
    const auto weight = [width2 = tree.points.width2()](std::uint32_t i) { return width2[i] + 1e-60; };
    for (const radial_moments& moments : radial_moments_of(tree, weight, pool))
        tree.fillings.push_back(filling_of(moments));
    for (const shared_node& shared : tree.shared) tree.fillings[shared.id] = {};
}

swelling swelling_of(const octree& tree, std::span<const double> built_radii) {
    constexpr double least_share = 0.25;
    swelling found;
    for (node_id id = 0; id < tree.nodes.size(); ++id) {
        const node& here = tree.nodes[id];
        const double unit = std::max(built_radii[id], least_share * built_radii[here.parent]);
        const double growth = std::max(here.radius - built_radii[id], 0.0) / unit;
        found.worst = std::max(found.worst, growth);
        if (here.leaf) found.sum += growth * here.count();
    }
    return found;
}

void fit_root_to(const periodic_box& space, octree& tree) {
    if (tree.nodes.empty()) return;
    node& root = tree.nodes[0];
    root.centre = space.bounds().centre();
    root.radius = space.radius();
    root.coincident = false;
}

}  // namespace halofmm::tree
