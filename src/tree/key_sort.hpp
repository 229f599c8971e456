#pragma once

#include <cstdint>
#include <span>

#include "src/support/buffer.hpp"
#include "src/support/threads/pool.hpp"
#include "src/tree/key_map.hpp"

namespace halofmm::tree {

struct keyed {
    key code;
    std::uint32_t index;  ///< of the point
};

/// Stable, so the result does not depend on the number of threads.
void sort_by_key(std::span<keyed> items, threads::pool& pool);

buffer<keyed> sorted_keys(std::span<const point> points, const key_map& keys, threads::pool& pool);

/// How many of the sorted items lie below `code`.
inline std::size_t count_below(std::span<const keyed> sorted, key code) {
    return std::ranges::lower_bound(sorted, code, {}, &keyed::code) - sorted.begin();
}

}  // namespace halofmm::tree
