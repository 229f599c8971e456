// The translations of one level. A transfer vector is the target's position less the source's, in cells. Each
// coordinate is between -3 and 3, which gives 343 *places*; the 316 at which the cells do not touch are used.
#pragma once

#include <cstdint>
#include <cstdlib>
#include <span>
#include <vector>

#include "src/farfield/interpolated/operators/cell_kernel.hpp"

namespace halofmm::farfield {

using kernels::placed_cell;

inline constexpr int place_count = 343;

/// What a step adds to a place.
constexpr int place_step(const triple& step) { return 49 * step[0] + 7 * step[1] + step[2]; }
constexpr int place_of(const triple& transfer) { return place_step(transfer) + place_count / 2; }
constexpr triple transfer_at(int place) { return {place / 49 - 3, place / 7 % 7 - 3, place % 7 - 3}; }

inline bool touches(int place) {
    static constexpr auto table = [] {
        std::array<bool, place_count> touching{};
        for (int i = 0; i < 27; ++i) touching[place_of({i / 9 - 1, i / 3 % 3 - 1, i % 3 - 1})] = true;
        return touching;
    }();
    return table[place];
}

/// In groups of siblings. Each target of a group gets every source of the group that it does not touch. No
/// target is in two groups.
class transfer_lists {
public:
    /// The columns of the multipoles that the groups' sources index.
    std::vector<std::uint32_t> source_columns;

    /// A target's index is its column of the local values.
    void add_group(std::span<const placed_cell> targets, std::span<const placed_cell> sources) {
        targets_.insert(targets_.end(), targets.begin(), targets.end());
        sources_.insert(sources_.end(), sources.begin(), sources.end());
        starts_.push_back({targets_.size(), sources_.size()});
    }

    [[nodiscard]] std::size_t groups() const { return starts_.size() - 1; }
    [[nodiscard]] std::span<const placed_cell> targets(std::size_t begin, std::size_t end) const {
        return {targets_.data() + starts_[begin][0], targets_.data() + starts_[end][0]};
    }
    [[nodiscard]] std::span<const placed_cell> sources(std::size_t group) const {
        return {sources_.data() + starts_[group][1], sources_.data() + starts_[group + 1][1]};
    }

    /// Calls `use(target, source, place)`, with the target's position in `targets(begin, end)`.
    template <class Use>
    void for_each_pair(std::size_t begin, std::size_t end, Use use) const {
        std::uint32_t position = 0;
        for (auto group = begin; group < end; ++group) {
            for (const placed_cell& target : targets(group, group + 1)) {
                for (const auto [source, place] : sources(group)) {
                    if (!touches(place + target.place)) use(position, source, place + target.place);
                }
                ++position;
            }
        }
    }

private:
    std::vector<placed_cell> targets_;
    std::vector<placed_cell> sources_;
    std::vector<std::array<std::size_t, 2>> starts_{{0, 0}};
};

}  // namespace halofmm::farfield
