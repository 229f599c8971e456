#include "src/tree/traversal.hpp"

#include <gtest/gtest.h>

#include <set>

#include "src/farfield/tuning.hpp"
#include "tests/common/local_tree.hpp"
#include "tests/common/pools.hpp"

namespace halofmm::test {
namespace {

/// How often each source particle occurs in the lists of a leaf and its ancestors.
std::vector<int> coverage(const tree::octree& targets, const tree::octree& sources,
                          const tree::interaction_lists& lists, tree::node_id leaf) {
    std::vector<int> times(sources.points.size());
    const auto count = [&](std::span<const tree::node_id> list) {
        for (const tree::node_id id : list) {
            for (auto i = sources.nodes[id].begin; i < sources.nodes[id].end; ++i) ++times[i];
        }
    };
    count(lists.near[leaf]);
    count(lists.far[0]);
    for (tree::node_id id = leaf; id != 0; id = targets.nodes[id].parent) count(lists.far[id]);
    return times;
}

}  // namespace

TEST(traversal, every_target_meets_every_source_once_and_far_pairs_converge) {
    auto pool = pool_of(2);
    const tree::octree sources = local_tree(make_cloud("plummer", 2000).positions, 24, pool);
    const tree::octree targets = local_tree(make_cloud("disc", 1500).positions, 24, pool);
    const auto lists =
        tree::traverse(targets, tree::essential_tree(sources), farfield::tuning(1e-3, 24).rule, pool);
    std::size_t far_pairs = 0;
    for (tree::node_id id = 0; id < targets.nodes.size(); ++id) {
        const tree::node& target = targets.nodes[id];
        if (target.leaf) {
            ASSERT_EQ(coverage(targets, sources, lists, id), std::vector<int>(2000, 1));
        }
        for (const tree::node_id source : lists.far[id]) {
            const double gap = std::sqrt(tree::distance2(target.centre, sources.nodes[source].centre));
            ASSERT_LT(target.radius + sources.nodes[source].radius, 0.8 * gap);
            ++far_pairs;
        }
    }
    EXPECT_GT(far_pairs, 1000U);
}

// The near field sums each pair of leaves once for both sides, and relies on this.
TEST(traversal, a_tree_against_itself_has_symmetric_near_lists) {
    auto pool = pool_of(2);
    for (const char* shape : {"plummer", "lattice", "heap"}) {
        const tree::octree made = local_tree(make_cloud(shape, 4000).positions, 24, pool);
        const auto lists =
            tree::traverse(made, tree::essential_tree(made), farfield::tuning(1e-3, 24).rule, pool);
        std::set<std::pair<tree::node_id, tree::node_id>> pairs;
        for (tree::node_id id = 0; id < made.nodes.size(); ++id) {
            for (const tree::node_id source : lists.near[id]) pairs.emplace(id, source);
        }
        EXPECT_GT(pairs.size(), made.nodes.size());
        for (const auto& [a, b] : pairs) ASSERT_TRUE(pairs.contains({b, a})) << shape;
    }
}

}  // namespace halofmm::test
