// Finds the pairs of particles that are closer than the larger of their radii, which are the points' widths.
#pragma once

#include <functional>

#include "src/tree/octree.hpp"
#include "src/tree/periodic.hpp"

namespace halofmm::tree {

/// One thread's search. A leaf of the FMM is far larger than a usual radius, so it halves the targets again
/// and again, and each half keeps the candidates that may reach its box.
class neighbour_search {
public:
    using finder = std::function<void(std::uint32_t target, std::span<const std::uint32_t> neighbours)>;

    explicit neighbour_search(const point_arrays& points) : points_(points) {}

    /// Calls `found` on each target of the leaf that has neighbours among the `sources`, moved by `shift`.
    void run(const node& leaf, std::span<const node* const> sources, const point& shift, const finder& found);

private:
    /// Some consecutive targets.
    struct group {
        std::uint32_t begin;
        std::uint32_t end;
        box bounds{};
        double radius2 = 0;  ///< the largest
    };

    /// Sources as columns, so that the compiler vectorises the distances.
    struct source_columns {
        std::array<const double*, 3> axes;
        const double* radius2;
        std::size_t count;
    };

    [[nodiscard]] group group_of(std::uint32_t begin, std::uint32_t end) const;
    [[nodiscard]] source_columns candidates(std::size_t first, std::size_t last) const;
    void make_room(std::size_t for_candidates);
    std::span<std::uint32_t> in_reach(const source_columns& sources, const group& targets);
    std::span<std::uint32_t> in_reach(const source_columns& sources, std::uint32_t target);
    std::span<std::uint32_t> those_that_pass(std::size_t count);
    std::size_t keep(const source_columns& sources, std::span<const std::uint32_t> kept, std::size_t at);
    void search(const group& targets, std::size_t first, std::size_t last, const finder& found);

    const point_arrays& points_;
    point shift_{};
    /// x, y, z and the squared radius. Those of each group follow those of the group that it is half of.
    std::array<buffer<double>, 4> candidates_;
    buffer<std::uint32_t> indices_;  ///< of the candidates
    buffer<double> margins_;         ///< negative for those that pass
    buffer<std::uint32_t> passed_;
};

/// What a search is sure to find for a rank's particles, from the tree alone.
struct sure_neighbours {
    double pairs = 0;
    double images = 0;  ///< in the longest list
};

sure_neighbours least_neighbours(const octree& tree, const periodic_box& space);

}  // namespace halofmm::tree
