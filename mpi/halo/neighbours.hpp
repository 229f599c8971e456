// The neighbours of all sources. Each owner searches for its own, in a copy of the solver's tree whose widths
// are the radii, and in a locally essential tree of that. The lists then go to the caller's ranks.
#pragma once

#include "mpi/domain/domain.hpp"

namespace halofmm::mpi {

/// One image of one source, in a whole number: the source's number among those of all ranks, then by how many
/// periods it is moved along each axis. Tags add up as numbers and moves do.
struct image_tag {
    static constexpr int farthest = 31;
    static constexpr int axis_bits = 6;

    static std::int64_t of(std::int64_t number, const tree::point& periods_moved) {
        for (const double move : periods_moved) number = number * (1 << axis_bits) + std::llround(move);
        return number;
    }
    static std::int64_t number_in(std::int64_t tag) { return (tag + bias) >> (3 * axis_bits); }
    static tree::point move_in(std::int64_t tag) {
        const auto along = [&](int axis) {
            return static_cast<double>(((tag + bias) >> ((2 - axis) * axis_bits) & ((1 << axis_bits) - 1)) -
                                       farthest);
        };
        return {along(0), along(1), along(2)};
    }

private:
    static constexpr std::int64_t bias = ((farthest << axis_bits) + farthest) * (1 << axis_bits) + farthest;
};

/// The number of each rank's first source in the caller's arrays, and the total.
class source_numbers {
public:
    /// Collective.
    source_numbers(const communicator& comm, std::size_t own);

    [[nodiscard]] std::int64_t first_of(int rank) const { return firsts_[rank]; }
    [[nodiscard]] int rank_of(std::int64_t number) const {
        return static_cast<int>(std::ranges::upper_bound(firsts_, number) - firsts_.begin()) - 1;
    }

private:
    std::vector<std::int64_t> firsts_;
};

/// In the caller's order. Moves are those between the wrapped positions.
struct tagged_lists {
    std::vector<std::int64_t> offsets;
    std::vector<std::int64_t> tags;
};

/// Collective. `sources` are those that `owners` holds, and `space` is in its units. Throws input_error if
/// the lists would not fit in memory.
tagged_lists find_neighbours(runtime& env, domain& owners, const tree::periodic_box& space,
                             const point_set& sources, std::span<const double> radii,
                             const source_numbers& numbers);

}  // namespace halofmm::mpi
