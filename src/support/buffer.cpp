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

/// Four sizes an octave, so that a block fits again when the particles have moved. Untouched pages cost
/// nothing.
std::size_t size_class(std::size_t bytes) {
    const std::size_t step = std::max(std::bit_floor(bytes), mapped_bytes) / 4;
    return std::max(bytes, (bytes + step - 1) / step * step);
}

thread_local block_store* store_in_use = nullptr;

}  // namespace

block_store::~block_store() { release(rounds_ + 1); }

block_store* block_store::use(block_store* store) noexcept { return std::exchange(store_in_use, store); }

void block_store::end_round() noexcept { release(rounds_++); }

void block_store::release(std::size_t before_round) noexcept {
    const std::scoped_lock lock(mutex_);
    std::erase_if(idle_, [&](const block& old) {
        if (old.round < before_round) munmap(old.memory, old.bytes);
        return old.round < before_round;
    });
}

void* block_store::take(std::size_t bytes) noexcept {
    const std::scoped_lock lock(mutex_);
    const auto found = std::ranges::find(idle_, bytes, &block::bytes);
    if (found == idle_.end()) return nullptr;
    void* memory = found->memory;
    idle_.erase(found);
    return memory;
}

bool block_store::keep(void* memory, std::size_t bytes) noexcept {
    const std::scoped_lock lock(mutex_);
    if (rounds_ == 0 || idle_.size() == idle_.capacity()) return false;
    idle_.push_back({memory, bytes, rounds_});
    return true;
}

void* allocate_bulk(std::size_t bytes) {
    if (bytes < mapped_bytes) return ::operator new(bytes, cache_line);
    bytes = size_class(bytes);
    if (void* used = store_in_use != nullptr ? store_in_use->take(bytes) : nullptr) return used;
    void* memory = mmap(nullptr, bytes, PROT_READ | PROT_WRITE, MAP_PRIVATE | MAP_ANONYMOUS, -1, 0);
    if (memory == MAP_FAILED) throw std::bad_alloc();  // NOLINT(performance-no-int-to-ptr): POSIX's macro
#ifdef MADV_HUGEPAGE
    madvise(memory, bytes, MADV_HUGEPAGE);
#endif
    return memory;
}

void free_bulk(void* memory, std::size_t bytes) noexcept {
    if (bytes < mapped_bytes) return ::operator delete(memory, cache_line);
    bytes = size_class(bytes);
    if (store_in_use == nullptr || !store_in_use->keep(memory, bytes)) munmap(memory, bytes);
}

}  // namespace halofmm
