// Which rank owns which keys. Like p4est, every rank keeps each rank's first key, so owners are found without
// communication.
#pragma once

#include <span>
#include <vector>

#include "src/tree/key_sort.hpp"

namespace halofmm::mpi {

class partition {
public:
    /// Ascending from 0, with tree::key_end appended. A rank whose key equals the next owns nothing.
    explicit partition(std::vector<tree::key> first_keys) : first_keys_(std::move(first_keys)) {
        for (int rank = 0; rank + 1 < std::ssize(first_keys_); ++rank) {
            if (first_keys_[rank] == first_keys_[rank + 1]) continue;
            ranks_.push_back(rank);
            starts_.push_back(first_keys_[rank]);
        }
    }

    [[nodiscard]] tree::key first_key(int rank) const { return first_keys_[rank]; }
    [[nodiscard]] int owner(tree::key code) const { return ranks_[position(code)]; }

    /// The ranks that own part of an octant, ascending.
    [[nodiscard]] std::span<const int> holders(tree::octant place) const {
        return {ranks_.data() + position(place.first), ranks_.data() + position(place.end() - 1) + 1};
    }

private:
    /// Without branches, because the keys of consecutive particles are as good as random.
    [[nodiscard]] std::size_t position(tree::key code) const {
        std::size_t low = 0;
        for (std::size_t count = starts_.size(); count > 1; count -= count / 2) {
            low += starts_[low + count / 2] <= code ? count / 2 : 0;
        }
        return low;
    }

    std::vector<tree::key> first_keys_;
    std::vector<int> ranks_;         ///< those that own anything
    std::vector<tree::key> starts_;  ///< their first keys
};

}  // namespace halofmm::mpi
