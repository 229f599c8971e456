#pragma once

#include <functional>
#include <span>

#include "src/tree/octree.hpp"
#include "src/tree/periodic.hpp"

namespace halofmm::tree {

enum class combine { sum, max };

/// Takes equally many values for each shared node and combines them over the ranks that share the node.
using shared_reduction =
    std::function<void(std::span<const shared_node> nodes, std::span<double> values, combine how)>;

/// For a tree whose spheres concern one rank only.
inline void leave_unshared(std::span<const shared_node> /*nodes*/, std::span<double> /*values*/,
                           combine /*how*/) {}

/// The box of each node's particles on this rank.
std::vector<box> node_boxes(const octree& tree, threads::pool& pool);

void count_populations(octree& tree, const shared_reduction& reduce);

/// Gives each node its widths, the centre of its box, and the exact radius about that centre, also anew once
/// the points have moved. A minimal sphere would be a little smaller, but errors follow the bulk of the
/// particles more than the outermost. Coincident particles get a tiny radius, as a unit for the moments of
/// their dipoles.
void fit_spheres(octree& tree, std::vector<box> boxes, const shared_reduction& reduce, threads::pool& pool);

/// Once the spheres are known. No strength is yet, so particles count by their squared widths: the wide ones
/// are usually the strong ones. A shared node gets the worst filling, so that all ranks agree on it.
void fit_fillings(octree& tree, threads::pool& pool);

/// How far spheres have outgrown those that their tree was built with. Each counts in its radius of then, or,
/// if it was small among its siblings, in a share of its parent's.
struct swelling {
    double worst = 0;
    double sum = 0;  ///< over the particles, that of their leaves
};

swelling swelling_of(const octree& tree, std::span<const double> built_radii);

/// Makes the root's sphere that of the periodic box, about whose centre the lattice is summed.
void fit_root_to(const periodic_box& space, octree& tree);

}  // namespace halofmm::tree
