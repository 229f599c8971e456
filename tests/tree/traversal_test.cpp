#include "src/tree/traversal.hpp"

#include <gtest/gtest.h>

#include <set>

#include "src/farfield/smoothed/smoothed.hpp"
#include "src/tree/subtree.hpp"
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
    for (tree::node_id id = leaf;; id = targets.nodes[id].parent) {
        count(lists.far[id]), count(lists.smooth[id]);
        if (id == 0) return times;
    }
}

void expect_symmetric(const tree::octree& made, const tree::node_lists& near) {
    std::set<std::pair<tree::node_id, tree::node_id>> pairs;
    for (tree::node_id id = 0; id < made.nodes.size(); ++id) {
        for (const tree::node_id source : near[id]) pairs.emplace(id, source);
    }
    EXPECT_GT(pairs.size(), made.nodes.size());
    for (const auto& [a, b] : pairs) ASSERT_TRUE(pairs.contains({b, a}));
}

void expect_each_source_once_and_convergence(const tree::octree& targets, const tree::octree& sources,
                                             const tree::interaction_lists& lists) {
    std::size_t far_pairs = 0;
    for (tree::node_id id = 0; id < targets.nodes.size(); ++id) {
        const tree::node& target = targets.nodes[id];
        if (target.leaf) {
            ASSERT_EQ(coverage(targets, sources, lists, id), std::vector<int>(sources.points.size(), 1));
        }
        for (const tree::node_id source : lists.far[id]) {
            const double gap = std::sqrt(tree::distance2(target.centre, sources.nodes[source].centre));
            ASSERT_LT(target.radius + sources.nodes[source].radius, 0.8 * gap);
            ++far_pairs;
        }
    }
    EXPECT_GT(far_pairs, 1000U);
}

}  // namespace

TEST(traversal, every_target_meets_every_source_once_and_far_pairs_converge) {
    auto pool = pool_of(2);
    const tree::octree sources = local_tree(make_cloud("plummer", 2000).positions, 24, pool);
    const tree::octree targets = local_tree(make_cloud("disc", 1500).positions, 24, pool);
    const auto lists =
        tree::traverse(targets, tree::essential_tree(sources), farfield::tuning(1e-3, 24).rule, pool);
    expect_each_source_once_and_convergence(targets, sources, lists);
}

TEST(traversal, mended_lists_serve_particles_that_have_moved) {
    auto pool = pool_of(2);
    tree::octree made = local_tree(make_cloud("plummer", 3000).positions, 24, pool);
    const tree::acceptance_criterion rule = farfield::tuning(1e-3, 24).rule;
    auto lists = tree::traverse(made, tree::essential_tree(made), rule, pool);
    dice d(2);
    for (int step = 0; step < 4; ++step) {
        for (std::size_t i = 0; i < made.points.size(); ++i)
            made.points.set(i, made.points[i] + 0.05 * d.direction());
        tree::fit_spheres(made, tree::node_boxes(made, pool), tree::leave_unshared, pool);
        lists = tree::relist(made, tree::essential_tree(made), rule, lists, pool);
        expect_each_source_once_and_convergence(made, made, lists);
        expect_symmetric(made, lists.near);
    }
}

TEST(traversal, a_subtree_has_just_the_chosen_targets) {
    auto pool = pool_of(2);
    const tree::octree whole = local_tree(make_cloud("plummer", 3000).positions, 24, pool);
    std::vector<std::uint32_t> chosen;
    for (std::uint32_t i = 0; i < 3000; i += 1 + i % 40) chosen.push_back(i);
    tree::octree part = tree::subtree_of(whole, chosen, pool);
    std::size_t in_leaves = 0;
    for (const tree::node& node : part.nodes) in_leaves += node.leaf ? node.count() : 0;
    EXPECT_EQ(in_leaves, chosen.size());
    for (std::size_t i = 0; i < chosen.size(); ++i) ASSERT_EQ(part.points[i], whole.points[chosen[i]]);
    tree::count_populations(part, tree::leave_unshared);
    tree::fit_spheres(part, tree::node_boxes(part, pool), tree::leave_unshared, pool);
    expect_each_source_once_and_convergence(
        part, whole,
        tree::traverse(part, tree::essential_tree(whole), farfield::tuning(1e-3, 24).rule, pool));
}

// The near field sums each pair of leaves once for both sides, and relies on this.
TEST(traversal, a_tree_against_itself_has_symmetric_near_lists) {
    auto pool = pool_of(2);
    for (const char* shape : {"plummer", "lattice", "heap"}) {
        const tree::octree made = local_tree(make_cloud(shape, 4000).positions, 24, pool);
        const auto lists =
            tree::traverse(made, tree::essential_tree(made), farfield::tuning(1e-3, 24).rule, pool);
        SCOPED_TRACE(shape);
        expect_symmetric(made, lists.near);
    }
}

TEST(traversal, wide_masses_part_from_narrow_ones_and_all_still_meet_once) {
    constexpr int count = 3000;
    auto pool = pool_of(2);
    std::vector<double> width2(count, 1e-6);
    for (int i = 0; i < count; i += 3) width2[i] = 4 + 0.001 * (i % 7);
    for (const softening_kernel kernel : {softening_kernel::spline, softening_kernel::plummer}) {
        const physics::interaction pair(gravity{.softening_kernel = kernel}, true, {}, 1);
        const tree::octree made = local_tree(make_cloud("cube", count).positions, 24, pool, width2,
                                             farfield::width_classes_for(pair, 1e-3));
        const auto lists =
            tree::traverse(made, tree::essential_tree(made),
                           farfield::smoothed_criterion_for(pair, farfield::tuning(1e-3, 24), 1e-3,
                                                            kernels::table_for(isa::automatic)),
                           pool);
        EXPECT_FALSE(lists.smooth.empty());
        expect_symmetric(made, lists.near);
        for (tree::node_id id = 0; id < made.nodes.size(); ++id) {
            if (!made.nodes[id].leaf) continue;
            ASSERT_LT(made.widths[id].span(), 1);
            ASSERT_EQ(coverage(made, made, lists, id), std::vector<int>(count, 1));
        }
    }
}

}  // namespace halofmm::test
