// Particles as the sums over all pairs take them: unsorted rows, which can travel between ranks as they are.
#pragma once

#include "src/physics/field.hpp"

namespace halofmm::reference {

/// Every row starts with x y z and the squared width. A source's goes on with its strengths. A target's goes
/// on with the number of the source that it is, or -1, and its traits.
inline constexpr std::size_t width_column = 3;
inline constexpr std::size_t strength_column = 4;
inline constexpr std::size_t self_column = 4;
inline constexpr std::size_t trait_column = 5;

struct source_rows : physics::row_span<const double> {
    std::int64_t first_number;  ///< among the sources of all ranks

    [[nodiscard]] source_rows part(std::size_t begin, std::size_t end) const {
        return {row_span::part(begin, end), first_number + static_cast<std::int64_t>(begin)};
    }
};

using target_rows = physics::row_span<const double>;

/// At most field_block targets, and the sums at them.
class target_block {
public:
    target_block(const physics::model& model, target_rows targets);

    physics::field sums;

    [[nodiscard]] std::size_t size() const { return given_.size(); }
    [[nodiscard]] tree::point position(std::size_t i) const {
        return {given_[0][i], given_[1][i], given_[2][i]};
    }

    /// The direct sum of a block of sources onto the targets [begin, end). `sources` is the block's rows as
    /// columns.
    kernels::near_task task(const physics::columns& sources, const source_rows& block, std::size_t begin,
                            std::size_t end);

    void add_to(physics::row_span<double> values) const;

private:
    physics::columns given_;
    kernels::particle_range all_sources_{};
    std::array<std::uint32_t, physics::field_block> selves_{};
};

/// Calls `use(block as columns, block as rows)` on the sources block by block, which also keeps the rounding
/// of long sums small.
template <class Use>
void for_source_blocks(const source_rows& sources, Use use) {
    physics::columns packed(kernels::near_capacity, sources.width);
    packed.zero(0, packed.size());
    for (std::size_t begin = 0; begin < sources.size; begin += packed.size()) {
        const source_rows block = sources.part(begin, std::min(sources.size, begin + packed.size()));
        for (std::size_t i = 0; i < block.size; ++i) packed.set_row(i, block[i]);
        use(packed, block);
    }
}

}  // namespace halofmm::reference
