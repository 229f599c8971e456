// Some sources of a periodic box in the order of an even grid of cells.
#pragma once

#include <numeric>

#include "src/reference/particle_rows.hpp"

namespace halofmm::reference {

/// The places of some sources among their rows, ascending.
using source_block = std::span<const std::size_t>;

/// Cells over the `bounds` of a box, about cubic and with enough sources to pay for a call of a kernel.
class source_grid {
public:
    source_grid(const tree::periodic_box& space, std::size_t sources) : corner_(space.bounds().low) {
        constexpr double most_cells = 512;
        constexpr double least_population = 64;
        // So that the sources of a cell lie near one face at most.
        constexpr double least_a_period = 4;
        tree::point lengths{};
        for (int axis = 0; axis < 3; ++axis)
            lengths[axis] = std::max(space.bounds().high[axis] - corner_[axis], space.shortest_period() / 8);
        const double wanted = std::clamp(static_cast<double>(sources) / least_population, 1.0, most_cells);
        const double side = std::cbrt(lengths[0] * lengths[1] * lengths[2] / wanted);
        for (int axis = 0; axis < 3; ++axis) {
            const double count =
                std::max(std::round(lengths[axis] / side), space.is_open(axis) ? 1 : least_a_period);
            counts_[axis] = static_cast<int>(count);
            per_side_[axis] = count / lengths[axis];
        }
    }

    [[nodiscard]] int size() const { return counts_[0] * counts_[1] * counts_[2]; }
    [[nodiscard]] double cell_radius() const {
        return std::hypot(1 / per_side_[0], 1 / per_side_[1], 1 / per_side_[2]) / 2;
    }

    [[nodiscard]] int cell_of(const double* position) const {
        int cell = 0;
        for (int axis = 0; axis < 3; ++axis) {
            const auto along = static_cast<int>((position[axis] - corner_[axis]) * per_side_[axis]);
            cell = cell * counts_[axis] + std::clamp(along, 0, counts_[axis] - 1);
        }
        return cell;
    }

private:
    tree::point corner_;
    tree::point per_side_{};
    std::array<int, 3> counts_{};
};

class source_cells {
public:
    source_cells(const source_rows& sources, source_block places, const source_grid& grid)
        : rows_(sources), order_(places.size()), starts_(grid.size() + 1) {
        buffer<int> cells(places.size());
        for (std::size_t i = 0; i < places.size(); ++i)
            ++starts_[(cells[i] = grid.cell_of(rows_[places[i]])) + 1];
        std::partial_sum(starts_.begin(), starts_.end(), starts_.begin());
        auto next = starts_;
        for (std::size_t i = 0; i < places.size(); ++i) order_[next[cells[i]]++] = places[i];
    }

    [[nodiscard]] const source_rows& rows() const { return rows_; }

    /// The row of a block's source i. Rows lie scattered, so this asks for a later one as well.
    [[nodiscard]] const double* fetch(source_block block, std::size_t i) const {
        constexpr std::size_t ahead = 32;
        const std::size_t later = block.data() - order_.data() + i + ahead;
        if (later < order_.size()) {
            __builtin_prefetch(rows_[order_[later]]);
            __builtin_prefetch(rows_[order_[later]] + rows_.width - 1);
        }
        return rows_[block[i]];
    }

    /// Calls `use(block)` on at most near_capacity sources of one cell at a time.
    template <class Use>
    void for_blocks(Use use) const {
        constexpr std::size_t most = kernels::near_capacity;
        for (std::size_t cell = 0; cell + 1 < starts_.size(); ++cell) {
            for (std::size_t begin = starts_[cell]; begin < starts_[cell + 1]; begin += most)
                use(source_block(order_).subspan(begin, std::min(most, starts_[cell + 1] - begin)));
        }
    }

private:
    source_rows rows_;
    buffer<std::size_t> order_;
    std::vector<std::size_t> starts_;
};

}  // namespace halofmm::reference
