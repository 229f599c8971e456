// The neighbours of all sources. Each owner searches for its own, in a copy of the solver's tree whose widths
// are the radii, and in a locally essential tree of that. The lists then go to the caller's ranks.
#pragma once

#include "mpi/domain/domain.hpp"

namespace halofmm::mpi {

/// By how many periods something is moved along each axis, in a whole number. These add up as the moves do.
template <int AxisBits>
struct packed_move {
    static constexpr int bits = 3 * AxisBits;
    static constexpr std::int64_t base = std::int64_t{1} << AxisBits;
    static constexpr std::int64_t farthest = base / 2 - 1;
    /// Makes all three positive.
    static constexpr std::int64_t bias = (farthest * base + farthest) * base + farthest;

    static std::int64_t of(const tree::point& move) {
        return (std::llround(move[0]) * base + std::llround(move[1])) * base + std::llround(move[2]);
    }
    static tree::point unpacked(std::int64_t move) {
        const auto along = [&](int axis) {
            return static_cast<double>(((move + bias) >> ((2 - axis) * AxisBits) & (base - 1)) - farthest);
        };
        return {along(0), along(1), along(2)};
    }
};

/// One image of one source: the source's number among those of all ranks, plus its move.
struct image_tag {
    using move = packed_move<6>;

    static std::int64_t of(std::int64_t number) { return number << move::bits; }
    static std::int64_t number_in(std::int64_t tag) { return (tag + move::bias) >> move::bits; }
    static std::int64_t move_in(std::int64_t tag) { return tag - of(number_in(tag)); }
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
