#include "src/physics/near_audit.hpp"

namespace halofmm::physics {

near_audit::near_audit(const tree::octree& targets, const tree::source_graph& sources,
                       const tree::node_lists& near)
    : points_(targets.points) {
    constexpr std::size_t least_leaves = 32;
    constexpr std::size_t widest_spacing = 127;  // odd, so that it does not keep to one corner of the parents
    const auto leaves = static_cast<std::size_t>(std::ranges::count(targets.nodes, true, &tree::node::leaf));
    const std::size_t spacing = std::min(leaves / least_leaves | 1, widest_spacing);
    std::size_t seen = 0;
    for (tree::node_id id = 0; id < targets.nodes.size(); ++id) {
        const tree::node& leaf = targets.nodes[id];
        if (!leaf.leaf || seen++ % spacing != 0) continue;
        // One target speaks for a heap on one spot.
        const auto count = std::min<std::uint32_t>(leaf.count(), leaf.radius > 0 ? direct_block_targets : 1);
        audited_leaf& next =
            leaves_.emplace_back(audited_leaf{{leaf.begin, leaf.begin + count}, findings_, {}});
        findings_ += count;
        for (const tree::node_id source : near[id])
            next.sources.push_back({sources[source].begin, sources[source].end});
    }
}

std::vector<near_audit::finding> near_audit::measure(const source_set& sources, const field& values,
                                                     const kernels::table& table, threads::pool& pool) const {
    std::vector<finding> findings(findings_);
    pool.for_pieces(leaves_.size(), 1, [&](std::size_t index, std::size_t, int) {
        const audited_leaf& leaf = leaves_[index];
        std::vector<charge> charges;
        for (const auto [begin, end] : leaf.sources) {
            for (auto i = begin; i < end; ++i) charges.push_back({sources.points[i], sources.strengths[i]});
        }
        std::vector<tree::point> points;
        for (auto i = leaf.targets.begin; i < leaf.targets.end; ++i) points.push_back(points_[i]);
        std::vector<field_value> exact(points.size());
        add_direct_block(charges, points, exact, table);
        for (std::uint32_t i = 0; i < exact.size(); ++i) {
            const std::uint32_t target = leaf.targets.begin + i;
            findings[leaf.first_finding + i] = {target, squared_magnitudes(values[target] - exact[i])};
        }
    });
    return findings;
}

}  // namespace halofmm::physics
