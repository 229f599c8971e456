#pragma once

#include <cstddef>
#include <utility>
#include <vector>

#include "src/threads/pool.hpp"

namespace halofmm::tree {

/// Aligned to a cache line. Large blocks ask for huge pages, without which their first touch costs about as
/// much as sorting them.
void* allocate_bulk(std::size_t bytes);
void free_bulk(void* memory, std::size_t bytes) noexcept;

template <class T>
struct bulk_allocator {
    using value_type = T;

    bulk_allocator() = default;
    template <class U>
    bulk_allocator(const bulk_allocator<U>& /*other*/) noexcept {}

    T* allocate(std::size_t count) { return static_cast<T*>(allocate_bulk(count * sizeof(T))); }
    void deallocate(T* memory, std::size_t count) noexcept { free_bulk(memory, count * sizeof(T)); }

    template <class U>
    void construct(U* place) noexcept {
        ::new (static_cast<void*>(place)) U;
    }

    bool operator==(const bulk_allocator&) const = default;
};

/// A vector that leaves new elements uninitialised, so that the threads that fill it touch it first.
template <class T>
using buffer = std::vector<T, bulk_allocator<T>>;

/// How many elements of a simple loop are worth handing to a thread.
inline constexpr std::size_t loop_grain = 16384;

template <class Body>
void for_each_index(std::size_t count, threads::pool& pool, Body body) {
    pool.for_pieces(count, loop_grain, [&](std::size_t begin, std::size_t end, int) {
        for (auto i = begin; i < end; ++i) body(i);
    });
}

}  // namespace halofmm::tree
