// The sources of a periodic cube in the order of a fixed, even grid of cells.
#pragma once

#include <numeric>

#include "src/reference/particle_rows.hpp"

namespace halofmm::reference {

inline constexpr int cells_per_side = 8;

/// In periods. All sources of a cell that are this close to a target are so at the same image.
inline constexpr double one_image_reach = 0.5 - 0.5 / cells_per_side;

/// The places of some sources among their rows, ascending.
using source_block = std::span<const std::size_t>;

class source_cells {
public:
    /// Each source with a squared width above `widest2` makes a block of its own.
    source_cells(const source_rows& sources, double period, double widest2)
        : rows_(sources), order_(sources.size) {
        buffer<std::uint16_t> cells(rows_.size);
        for (std::size_t i = 0; i < rows_.size; ++i) {
            cells[i] = rows_[i][width_column] > widest2 ? loners : cell_of(rows_[i], cells_per_side / period);
            ++starts_[cells[i] + 1];
        }
        std::partial_sum(starts_.begin(), starts_.end(), starts_.begin());
        auto next = starts_;
        for (std::size_t i = 0; i < rows_.size; ++i) order_[next[cells[i]]++] = i;
    }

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
        for (int cell = 0; cell <= loners; ++cell) {
            const std::size_t most = cell == loners ? 1 : kernels::near_capacity;
            for (std::size_t begin = starts_[cell]; begin < starts_[cell + 1]; begin += most)
                use(source_block(order_).subspan(begin, std::min(most, starts_[cell + 1] - begin)));
        }
    }

private:
    static constexpr int loners = cells_per_side * cells_per_side * cells_per_side;

    static int cell_of(const double* position, double per_side) {
        int cell = 0;
        for (int axis = 0; axis < 3; ++axis) {
            const auto along = static_cast<int>(position[axis] * per_side + cells_per_side / 2.0);
            cell = cell * cells_per_side + std::clamp(along, 0, cells_per_side - 1);
        }
        return cell;
    }

    source_rows rows_;
    buffer<std::size_t> order_;
    std::array<std::size_t, loners + 2> starts_{};
};

}  // namespace halofmm::reference
