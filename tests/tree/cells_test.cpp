#include <gtest/gtest.h>

#include <set>

#include "src/tree/traversal.hpp"
#include "tests/common/local_tree.hpp"
#include "tests/common/pools.hpp"

namespace halofmm::test {
namespace {

struct cell_tree {
    cell_tree(const std::vector<vec3>& points, threads::pool& pool) : grid(bounds_of(points), 0, true) {
        const tree::octant root;
        made = tree::build_octree({points}, tree::sorted_keys(points, grid.root().keys(), pool), {&root, 1},
                                  8, pool, {1, {}, grid.root().keys(), grid});
        tree::count_populations(made, tree::leave_unshared);
        tree::fit_spheres(made, tree::node_boxes(made, pool), tree::leave_unshared, pool);
    }

    static tree::box bounds_of(const std::vector<vec3>& points) {
        tree::box bounds;
        for (const vec3& p : points) bounds.add(p);
        return bounds;
    }

    [[nodiscard]] tree::cell cell_of(tree::node_id id) const {
        return grid.at(made.nodes[id].centre, made.nodes[id].level);
    }

    tree::cell_grid grid;
    tree::octree made;
};

}  // namespace

TEST(cells, are_exact_octants_of_their_parents_and_hold_their_particles_at_any_depth) {
    auto pool = pool_of(2);
    std::vector<std::vector<vec3>> inputs;
    for (const char* shape : {"nested", "escaper", "lattice", "plane", "heap", "cube"})
        inputs.push_back(make_cloud(shape, 1500).positions);
    for (vec3& p : inputs.back()) p = vec3{1e9, -3e11, 0} + 1e-3 * p;
    for (const auto& points : inputs) {
        const cell_tree cells(points, pool);
        for (tree::node_id id = 1; id < cells.made.nodes.size(); ++id) {
            const tree::node& node = cells.made.nodes[id];
            const tree::cell own = cells.cell_of(id);
            const tree::cell parent = cells.cell_of(node.parent);
            for (int axis = 0; axis < 3; ++axis) {
                ASSERT_EQ(own.centre()[axis] - parent.centre()[axis],
                          ((node.digit >> axis & 1) - 0.5) * own.side);
                for (auto i = node.begin; i < node.end; ++i)
                    ASSERT_LE(std::abs(cells.made.points[i][axis] - own.centre()[axis]), own.side / 2);
            }
        }
    }
}

TEST(cells, the_traversal_gives_the_four_lists_and_every_source_once) {
    auto pool = pool_of(2);
    const cell_tree cells(make_cloud("plummer", 3000).positions, pool);
    const auto& nodes = cells.made.nodes;
    const auto lists = tree::traverse(cells.made, tree::essential_tree(cells.made),
                                      tree::cell_criterion{cells.grid, 0, 0}, pool);
    std::vector<double> sources_seen(nodes.size());
    std::set<int> kinds;
    for (tree::node_id id = 0; id < nodes.size(); ++id) {
        sources_seen[id] = sources_seen[nodes[id].parent];
        for (const tree::node_id source : lists.far[id]) {
            const int deeper = std::clamp(nodes[source].level - nodes[id].level, -1, 1);
            const tree::node_id larger = deeper < 0 ? source : id;
            const tree::node_id smaller = deeper < 0 ? id : source;
            ASSERT_FALSE(cells.cell_of(id).touches(cells.cell_of(source)));
            ASSERT_TRUE(cells.cell_of(nodes[smaller].parent)
                            .touches(cells.cell_of(deeper == 0 ? nodes[larger].parent : larger)));
            ASSERT_TRUE(deeper == 0 || nodes[larger].leaf);
            kinds.insert(deeper);
            sources_seen[id] += nodes[source].population;
        }
        for (const tree::node_id source : lists.near[id]) {
            ASSERT_TRUE(cells.cell_of(id).touches(cells.cell_of(source)));
            sources_seen[id] += nodes[source].population;
        }
        ASSERT_TRUE(!nodes[id].leaf || sources_seen[id] == 3000);
    }
    EXPECT_EQ(kinds.size(), 3U);
}

}  // namespace halofmm::test
