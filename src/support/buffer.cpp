#include "src/support/buffer.hpp"

#include <sys/mman.h>

#include <algorithm>
#include <bit>
#include <new>

namespace halofmm {
namespace {

constexpr std::align_val_t cache_line{64};

/// From this size on, blocks are mapped directly: malloc would keep them in the process after their release.
constexpr std::size_t mapped_bytes = std::size_t{2} << 20;

/// From this size on, a store keeps blocks. malloc would often give their pages back between two steps.
constexpr std::size_t kept_bytes = std::size_t{64} << 10;

/// Four sizes an octave, so that a block fits again when the particles have moved. Untouched pages cost
/// nothing.
std::size_t size_class(std::size_t bytes) {
    const std::size_t step = std::max(std::bit_floor(bytes), kept_bytes) / 4;
    return std::max(bytes, (bytes + step - 1) / step * step);
}

void* obtain(std::size_t bytes) {
    if (bytes < mapped_bytes) return ::operator new(bytes, cache_line);
    void* memory = mmap(nullptr, bytes, PROT_READ | PROT_WRITE, MAP_PRIVATE | MAP_ANONYMOUS, -1, 0);
    if (memory == MAP_FAILED) throw std::bad_alloc();  // NOLINT(performance-no-int-to-ptr): POSIX's macro
#ifdef MADV_HUGEPAGE
    madvise(memory, bytes, MADV_HUGEPAGE);
#endif
    return memory;
}

void give_back(void* memory, std::size_t bytes) noexcept {
    if (bytes < mapped_bytes) return ::operator delete(memory, cache_line);
    munmap(memory, bytes);
}

/// Gives a mapped block another size, and keeps its pages. Null if that fails or the system cannot do it.
void* resized([[maybe_unused]] void* memory, [[maybe_unused]] std::size_t bytes,
              [[maybe_unused]] std::size_t wanted) noexcept {
#ifdef MREMAP_MAYMOVE
    void* moved = mremap(memory, bytes, wanted, MREMAP_MAYMOVE);
    if (moved != MAP_FAILED) return moved;  // NOLINT(performance-no-int-to-ptr): POSIX's macro
#endif
    return nullptr;
}

thread_local block_store* store_in_use = nullptr;

}  // namespace

block_store::~block_store() { release(rounds_ + 1); }

block_store* block_store::use(block_store* store) noexcept { return std::exchange(store_in_use, store); }

void block_store::end_round() noexcept { release(rounds_++); }

void block_store::release(std::size_t before_round) noexcept {
    const std::scoped_lock lock(mutex_);
    std::erase_if(idle_, [&](const block& old) {
        if (old.round < before_round) give_back(old.memory, old.bytes);
        return old.round < before_round;
    });
}

void* block_store::take(std::size_t bytes) noexcept {
    const std::scoped_lock lock(mutex_);
    auto found = std::ranges::find(idle_, bytes, &block::bytes);
    // An array that has passed into a nearby class would else touch all its pages anew.
    for (auto old = idle_.end(); found == idle_.end() && old != idle_.begin();) {
        const auto [smaller, larger] = std::minmax((--old)->bytes, bytes);
        if (smaller >= mapped_bytes && 2 * larger <= 3 * smaller) found = old;
    }
    if (found == idle_.end()) return nullptr;
    void* memory = found->bytes == bytes ? found->memory : resized(found->memory, found->bytes, bytes);
    if (memory != nullptr) idle_.erase(found);
    return memory;
}

bool block_store::keep(void* memory, std::size_t bytes) noexcept {
    const std::scoped_lock lock(mutex_);
    if (rounds_ == 0 || idle_.size() == idle_.capacity()) return false;
    idle_.push_back({memory, bytes, rounds_});
    return true;
}

void* allocate_bulk(std::size_t bytes) {
    if (bytes < kept_bytes) return obtain(bytes);
    bytes = size_class(bytes);
    void* used = store_in_use != nullptr ? store_in_use->take(bytes) : nullptr;
    return used != nullptr ? used : obtain(bytes);
}

void free_bulk(void* memory, std::size_t bytes) noexcept {
    if (bytes < kept_bytes) return give_back(memory, bytes);
    bytes = size_class(bytes);
    if (store_in_use == nullptr || !store_in_use->keep(memory, bytes)) give_back(memory, bytes);
}

}  // namespace halofmm
