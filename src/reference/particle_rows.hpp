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
    target_block(const physics::model& model, target_rows targets)
        : sums(model, targets.size, physics::columns(targets.size, model.trait_columns())),
          given_(targets.size, trait_column) {
        assign(targets);
    }

    /// Starts afresh, with at most as many targets as at first.
    void assign(target_rows targets) {
        size_ = targets.size;
        sums.values.zero(0, size_);
        for (std::size_t i = 0; i < size_; ++i) {
            given_.set_row(i, targets[i]);
            sums.traits.set_row(i, targets[i] + trait_column);
        }
    }

    physics::field sums;

    [[nodiscard]] std::size_t size() const { return size_; }
    [[nodiscard]] std::span<const double> along(int axis) const { return {given_[axis], size()}; }

    /// The direct sum of a block of sources, which are numbered from `first_number`. `sources` is their rows
    /// as columns.
    kernels::near_task task(const physics::columns& sources, std::size_t count, std::int64_t first_number) {
        kernels::near_task made{};
        for (int axis = 0; axis < 3; ++axis)
            made.sources.axes[axis] = sources[axis], made.targets.axes[axis] = given_[axis];
        made.sources.width2 = sources[width_column];
        made.sources.strengths = sources[strength_column];
        made.sources.strength_stride = sources.stride();
        if (sums.traits.width() > 0)
            made.targets.traits = sums.traits[0], made.targets.trait_stride = sums.traits.stride();
        made.targets.field = sums.values[0];
        made.targets.field_stride = sums.values.stride();
        made.targets.count = static_cast<int>(size());
        all_sources_ = {0, static_cast<std::uint32_t>(count)};
        made.ranges = &all_sources_;
        made.range_count = 1;
        if (!sums.model.pair.spares_self) return made;
        made.targets.width2 = given_[width_column];
        made.self = selves_.data();
        for (std::size_t i = 0; i < size(); ++i) {
            const std::int64_t place = static_cast<std::int64_t>(given_[self_column][i]) - first_number;
            selves_[i] = place >= 0 && place < all_sources_.end ? static_cast<std::uint32_t>(place)
                                                                : kernels::no_source;
        }
        return made;
    }

    void add_to(physics::row_span<double> values) const {
        for (std::size_t i = 0; i < size(); ++i) {
            for (std::size_t c = 0; c < values.width; ++c) values[i][c] += sums.values[c][i];
        }
    }

private:
    physics::columns given_;
    std::size_t size_ = 0;
    kernels::particle_range all_sources_{};
    std::array<std::uint32_t, physics::field_block> selves_{};
};

}  // namespace halofmm::reference
