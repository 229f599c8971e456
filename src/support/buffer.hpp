#pragma once

#include <cstddef>
#include <mutex>
#include <utility>
#include <vector>

#include "src/support/threads/pool.hpp"

namespace halofmm {

/// Aligned to a cache line. Large blocks ask for huge pages, without which their first touch costs about as
/// much as sorting them.
void* allocate_bulk(std::size_t bytes);
void free_bulk(void* memory, std::size_t bytes) noexcept;

/// Keeps the large blocks that one round of work frees for the next, whose pages are then mapped already. It
/// keeps none of the first round, so a single evaluation takes no more memory than it needs.
class block_store {
public:
    block_store() { idle_.reserve(1024); }
    block_store(const block_store&) = delete;
    block_store& operator=(const block_store&) = delete;
    ~block_store();

    /// Makes this thread allocate through `store`, or through none. Returns the store before.
    static block_store* use(block_store* store) noexcept;

    /// Gives back to the system what this round has not used.
    void end_round() noexcept;

    void* take(std::size_t bytes) noexcept;
    bool keep(void* memory, std::size_t bytes) noexcept;

private:
    struct block {
        void* memory;
        std::size_t bytes;
        std::size_t round;  ///< in which it was freed
    };

    void release(std::size_t before_round) noexcept;

    std::mutex mutex_;
    std::vector<block> idle_;  ///< never grows, because freeing must not fail
    std::size_t rounds_ = 0;
};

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

/// The same for a body that reads or writes at scattered places, of which `address_for(i)` is one.
template <class AddressFor, class Body>
void for_each_scattered(std::size_t count, threads::pool& pool, AddressFor address_for, Body body) {
    constexpr std::size_t ahead = 24;
    pool.for_pieces(count, loop_grain, [&](std::size_t begin, std::size_t end, int) {
        for (auto i = begin; i < end; ++i) {
            __builtin_prefetch(address_for(std::min(i + ahead, end - 1)));
            body(i);
        }
    });
}

/// Calls `summarise(begin, end)` on fixed pieces and returns the results in order.
template <class Summarise>
auto piece_results(std::size_t count, threads::pool& pool, Summarise summarise) {
    std::vector<decltype(summarise(0, 0))> pieces((count + loop_grain - 1) / loop_grain);
    pool.for_pieces(count, loop_grain, [&](std::size_t begin, std::size_t end, int) {
        pieces[begin / loop_grain] = summarise(begin, end);
    });
    return pieces;
}

}  // namespace halofmm
