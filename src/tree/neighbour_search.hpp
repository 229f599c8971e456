// Finds the pairs of particles that are closer than the larger of their radii, which are the points' widths.
#pragma once

#include <functional>

#include "kernels/table.hpp"
#include "src/tree/octree.hpp"
#include "src/tree/periodic.hpp"

namespace halofmm::tree {

/// One thread's search. A leaf of the FMM is far larger than a usual radius, so it halves the targets again
/// and again, and each half keeps the candidates that may reach its box.
class neighbour_search {
public:
    using finder = std::function<void(std::uint32_t target, std::span<const std::uint32_t> neighbours)>;

    neighbour_search(const kernels::table& table, const point_arrays& points)
        : table_(table), points_(points) {}

    /// Calls `found` on each target of the leaf that has neighbours among the `sources`, moved by `shift`.
    void run(const node& leaf, std::span<const node* const> sources, const point& shift, const finder& found);

private:
    [[nodiscard]] kernels::reach_targets box_of(std::uint32_t begin, std::uint32_t end) const;
    [[nodiscard]] kernels::reach_sources candidates(std::size_t first, std::size_t last) const;
    void make_room(std::size_t for_candidates);
    std::span<std::uint32_t> in_reach(const kernels::reach_sources& sources,
                                      const kernels::reach_targets& targets);
    std::size_t keep(const kernels::reach_sources& sources, std::span<const std::uint32_t> kept,
                     std::size_t at);
    void search(std::uint32_t begin, std::uint32_t end, std::size_t first, std::size_t last,
                const finder& found);

    const kernels::table& table_;
    const point_arrays& points_;
    point shift_{};
    /// x, y, z and the squared radius. Those of a half follow those of the whole.
    std::array<buffer<double>, 4> candidates_;
    buffer<std::uint32_t> indices_;  ///< of the candidates
    buffer<std::uint32_t> passed_;
};

/// What a search is sure to find for a rank's particles, from the tree alone.
struct sure_neighbours {
    double pairs = 0;
    double images = 0;  ///< in the longest list
};

sure_neighbours least_neighbours(const octree& tree, const periodic_box& space);

}  // namespace halofmm::tree
