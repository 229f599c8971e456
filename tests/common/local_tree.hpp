#pragma once

#include "src/tree/spheres.hpp"
#include "tests/common/clouds.hpp"

namespace halofmm::test {

inline tree::cube cube_around(const std::vector<vec3>& points) {
    tree::box bounds;
    for (const vec3& p : points) bounds.add(p);
    return tree::cube(bounds);
}

/// The tree of a rank that owns everything.
inline tree::octree local_tree(const std::vector<vec3>& points, std::uint32_t leaf_size, threads::pool& pool,
                               const std::vector<double>& width2 = {}, tree::width_classes classes = {}) {
    const tree::octant root;
    tree::octree made = tree::build_octree({points, !width2.empty(), width2, classes},
                                           tree::sorted_keys(points, cube_around(points), pool), {&root, 1},
                                           leaf_size, pool, {1, {}, cube_around(points)});
    tree::count_populations(made, tree::leave_unshared);
    tree::fit_spheres(made, tree::node_boxes(made, pool), tree::leave_unshared, pool);
    if (!width2.empty()) tree::fit_fillings(made, pool);
    return made;
}

}  // namespace halofmm::test
