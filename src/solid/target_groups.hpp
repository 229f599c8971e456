// Cuts a list of translations into pieces that share no target, so that threads need no locks.
//
// The pieces depend on the list alone: not on the threads, and not on where its solids lie in memory.
#pragma once

#include <halofmm/translations.hpp>

#include <algorithm>
#include <bit>
#include <cmath>
#include <cstdint>
#include <numeric>
#include <span>
#include <vector>

namespace halofmm::detail {

/// Brings each target's translations together. Targets, and the translations of each, keep their order.
template <class real>
class target_grouper {
    using list = std::span<const translation_info<real>>;

public:
    /// The list itself if it is grouped already, or else a copy that lasts until the next call.
    list group(list all) {
        find_runs(all);
        number_targets(all);
        if (starts_.size() == runs_.size() + 1) return all;
        std::partial_sum(starts_.begin(), starts_.end(), starts_.begin());
        grouped_.resize(all.size());
        for (const run& r : runs_) {
            std::copy_n(&all[r.begin], r.size, &grouped_[starts_[r.group]]);
            starts_[r.group] += r.size;
        }
        return grouped_;
    }

private:
    struct run {
        std::size_t begin;
        std::size_t size;
        std::size_t group;
    };

    struct slot {
        const solid<real>* target;
        std::size_t group;
    };

    void find_runs(list all) {
        runs_.clear();
        for (std::size_t begin = 0, end = 0; begin < all.size(); begin = end) {
            while (end < all.size() && all[end].target == all[begin].target) ++end;
            runs_.push_back({begin, end - begin, 0});
        }
    }

    /// Leaves the size of group i in `starts_[i + 1]`.
    void number_targets(list all) {
        slots_.assign(std::bit_ceil(2 * runs_.size()), {});
        starts_.assign(1, 0);
        for (run& r : runs_) {
            slot& found = slot_of(all[r.begin].target);
            if (found.target == nullptr) {
                found = {all[r.begin].target, starts_.size() - 1};
                starts_.push_back(0);
            }
            r.group = found.group;
            starts_[r.group + 1] += r.size;
        }
    }

    /// Fibonacci hashing with linear probing.
    slot& slot_of(const solid<real>* target) {
        const std::uint64_t hash = reinterpret_cast<std::uintptr_t>(target) * 0x9e3779b97f4a7c15ULL;
        std::size_t at = hash >> (64 - std::countr_zero(slots_.size()));
        while (slots_[at].target != nullptr && slots_[at].target != target)
            at = (at + 1) & (slots_.size() - 1);
        return slots_[at];
    }

    std::vector<run> runs_;
    std::vector<slot> slots_;
    std::vector<std::size_t> starts_;
    std::vector<translation_info<real>> grouped_;
};

/// Weighs full lanes against an even load.
inline std::size_t piece_length(std::size_t translations) {
    return std::clamp<std::size_t>(std::bit_floor(std::size_t(2 * std::sqrt(translations))), 16, 1024);
}

/// The piece of a grouped list that holds the runs of one target that start in [begin, end). It may be empty.
template <class Info>
std::span<Info> runs_starting_in(std::span<Info> grouped, std::size_t begin, std::size_t end) {
    const auto next_run = [&](std::size_t at, std::size_t limit) {
        while (at > 0 && at < limit && grouped[at].target == grouped[at - 1].target) ++at;
        return at;
    };
    const std::size_t first = next_run(begin, end);
    return grouped.subspan(first, first < end ? next_run(end, grouped.size()) - first : 0);
}

}  // namespace halofmm::detail
