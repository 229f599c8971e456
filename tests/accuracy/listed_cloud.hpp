#pragma once

#include "src/accuracy/far_bounds.hpp"
#include "src/farfield/tuning.hpp"
#include "tests/common/local_tree.hpp"
#include "tests/common/pools.hpp"
#include "tests/physics/models.hpp"

namespace halofmm::test {

/// The tree and the lists of some points against themselves, on one rank. All nodes have this width.
class listed_cloud {
public:
    explicit listed_cloud(const std::vector<vec3>& points, float width = 0)
        : tree(with_width(local_tree(points, 24, pool), width)),
          sources(tree),
          lists(tree::traverse(tree, sources, farfield::tuning(1e-3, 24).rule, pool)) {}

    threads::pool pool = pool_of(1);
    tree::octree tree;
    tree::essential_tree sources;
    tree::interaction_lists lists;

    /// For sources of unit strength.
    [[nodiscard]] accuracy::far_pairs far_pairs() const {
        return {tree, sources, lists.far,
                [this](tree::node_id id, int, double) { return sources[id].population; }};
    }

    [[nodiscard]] std::vector<tree::node_id> leaves() const {
        std::vector<tree::node_id> all;
        for (tree::node_id id = 0; id < tree.nodes.size(); ++id) {
            if (tree.nodes[id].leaf) all.push_back(id);
        }
        return all;
    }

    /// The sum of `term(r)` over the sources that a leaf's first target meets through the far field.
    template <class Term>
    [[nodiscard]] double far_sum(tree::node_id leaf, Term term) const {
        std::vector<bool> near(tree.points.size());
        for (const tree::node_id id : lists.near[leaf])
            std::fill(near.begin() + sources[id].begin, near.begin() + sources[id].end, true);
        double sum = 0;
        for (std::size_t j = 0; j < near.size(); ++j) {
            if (!near[j])
                sum += term(std::sqrt(tree::distance2(tree.points[tree.nodes[leaf].begin], tree.points[j])));
        }
        return sum;
    }

private:
    static tree::octree with_width(tree::octree made, float width) {
        for (tree::node& each : made.nodes) each.width = width;
        return made;
    }
};

}  // namespace halofmm::test
