// The first cuts of a new forest. They only keep scattered input from piling up on one rank before p4est can
// weigh it, and so come from a random sample of each rank's particles. Only counts of the sample travel.
#pragma once

#include "mpi/comm/runtime.hpp"
#include "mpi/domain/partition.hpp"
#include "src/tree/octree.hpp"

namespace halofmm::mpi {

/// The caller's points and widths, in the caller's order and units. Bounds and counts are those of all ranks.
struct point_set {
    buffer<tree::point> points;  ///< within the periodic box, if there is one
    buffer<double> widths;       ///< ε or σ; empty if all have the largest
    tree::box bounds;
    std::int64_t total = 0;
    double least_width = 0;
    double largest_width = 0;
    buffer<tree::point> turns{};  ///< the periods that were taken off each point; empty if none were

    [[nodiscard]] double width(std::size_t i) const { return widths.empty() ? largest_width : widths[i]; }
};

/// Collective: cuts with equally many particles between them. If an octant of the forest's deepest level
/// holds too many for that, the keys of `space` zoom in on it. `targets` may be null.
partition seed_cuts(runtime& env, const point_set& sources, const point_set* targets, std::uint32_t leaf_size,
                    tree::frame& space);

/// Adds about how many of this rank's points each rank would own.
void count_by_owner(const point_set& set, const tree::frame& space, const partition& owners, int rank,
                    std::span<double> counts);

}  // namespace halofmm::mpi
