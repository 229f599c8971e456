#include "src/tree/filling.hpp"

#include "src/tree/octree.hpp"

namespace halofmm::tree {
namespace {

constexpr double least_reach_share = 0.7;

/// In the eighth power of the distance, a shell counts with twice its squared radius.
void add_shell(const node& around, const point& centre, double radius, double weight, radial_moments& sums) {
    const double unit = 1 / around.radius;
    const auto [x, y, z] = scaled(shifted(centre, scaled(around.centre, -1)), unit);
    const double shell2 = 2 * (radius * unit) * (radius * unit);
    const double r2 = std::min(x * x + y * y + z * z + shell2, 1.0);
    const double w = weight * r2 * r2 * r2;
    // The shell's own form is unknown, so it adds to the direction of its centre.
    const double stretch = r2 / std::max(x * x + y * y + z * z, 1e-30) * w;
    const radial_moments more{weight,          stretch * x * x, stretch * y * y, stretch * z * z,
                              stretch * x * y, stretch * x * z, stretch * y * z};
    for (std::size_t i = 0; i < sums.size(); ++i) sums[i] += more[i];
}

}  // namespace

/// A leaf counts for its ancestors as one shell about its centre.
std::vector<radial_moments> radial_moments_of(const octree& tree,
                                              const std::function<double(std::uint32_t)>& weight,
                                              threads::pool& pool) {
    std::vector<radial_moments> moments(tree.nodes.size());
    pool.for_pieces(moments.size(), 256, [&](std::size_t begin, std::size_t end, int) {
        for (auto id = begin; id < end; ++id) {
            const node& leaf = tree.nodes[id];
            radial_moments sums{};
            for (auto i = leaf.begin; leaf.leaf && i < leaf.end; ++i)
                add_shell(leaf, tree.points[i], 0, weight(i), sums);
            moments[id] = sums;
        }
    });
    for (node_id id = 0; id < moments.size(); ++id) {
        const node& leaf = tree.nodes[id];
        const double shell = leaf.leaf ? filling_of(moments[id]).reach_share * leaf.radius : 0;
        for (node_id above = id; leaf.leaf && above > 0;) {
            above = tree.nodes[above].parent;
            add_shell(tree.nodes[above], leaf.centre, shell, moments[id][0], moments[above]);
        }
    }
    return moments;
}

filling filling_of(const radial_moments& moments) {
    const auto [weight, xx, yy, zz, xy, xz, yz] = moments;
    const double trace = xx + yy + zz;
    if (!(trace > 1e-100)) return {least_reach_share, 1};
    const double squares = xx * xx + yy * yy + zz * zz + 2 * (xy * xy + xz * xz + yz * yz);
    return {std::clamp(std::sqrt(std::sqrt(std::sqrt(trace / weight))), least_reach_share, 1.0),
            std::clamp((3 * squares / (trace * trace) - 1) / 2, 0.0, 1.0)};
}

}  // namespace halofmm::tree
