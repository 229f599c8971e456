#include <gtest/gtest.h>

#include "tests/common/local_tree.hpp"
#include "tests/common/pools.hpp"

namespace halofmm::test {
namespace {

void expect_valid_node(const tree::octree& made, tree::node_id id, std::uint32_t leaf_size) {
    const tree::node& node = made.nodes[id];
    double farthest2 = 0;
    for (auto i = node.begin; i < node.end; ++i)
        farthest2 = std::max(farthest2, tree::distance2(made.points[i], node.centre));
    EXPECT_EQ(static_cast<bool>(node.coincident), farthest2 == 0);
    if (node.coincident) {
        EXPECT_GT(node.radius, 0);
        EXPECT_LE(node.radius,
                  made.nodes[node.parent].radius * (made.nodes[node.parent].coincident ? 1 : 1e-12));
    } else {
        EXPECT_DOUBLE_EQ(node.radius, std::sqrt(farthest2));
    }
    EXPECT_EQ(node.population, node.count());
    EXPECT_GT(node.count(), 0U);
    if (node.leaf) {
        EXPECT_TRUE(node.count() <= leaf_size || node.coincident);
        return;
    }
    EXPECT_GE(node.child_count, 2);
    std::uint32_t covered = node.begin;
    for (const tree::node_id child : node.children()) {
        EXPECT_EQ(made.nodes[child].parent, id);
        EXPECT_EQ(made.nodes[child].begin, std::exchange(covered, made.nodes[child].end));
    }
    EXPECT_EQ(covered, node.end);
}

}  // namespace

TEST(octree, keeps_its_invariants_at_any_depth) {
    auto pool = pool_of(2);
    for (const char* shape : {"cube", "line", "lattice", "nested", "escaper", "heap"}) {
        SCOPED_TRACE(shape);
        const auto points = make_cloud(shape, 3000).positions;
        const tree::octree made = local_tree(points, 16, pool);
        ASSERT_EQ(made.nodes[0].count(), points.size());
        for (tree::node_id id = 0; id < made.nodes.size(); ++id) expect_valid_node(made, id, 16);
        std::vector<vec3> unsorted(points.size());
        for (std::size_t i = 0; i < points.size(); ++i) unsorted[made.origin[i]] = made.points[i];
        EXPECT_EQ(unsorted, points);
    }
}

TEST(octree, a_node_that_reaches_past_the_ranks_leaves_is_shared_even_without_particles) {
    auto pool = pool_of(1);
    const tree::octant root;
    const std::vector leaves{root.child(0).child(7), root.child(1)};
    const tree::octree made = tree::build_octree({}, {}, leaves, 16, pool, {1, {}, cube_around({})});
    ASSERT_EQ(made.shared.size(), 2U);
    EXPECT_EQ(made.shared[0].place, root);
    EXPECT_EQ(made.shared[1].place, root.child(0));
    EXPECT_EQ(made.nodes.size(), 2U);
}

}  // namespace halofmm::test
