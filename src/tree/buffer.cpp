#include "src/tree/buffer.hpp"

#include <sys/mman.h>

#include <new>

namespace halofmm::tree {
namespace {

constexpr std::align_val_t cache_line{64};

/// From this size on, blocks are mapped directly: malloc would keep them in the process after their release.
constexpr std::size_t mapped_bytes = std::size_t{2} << 20;

}  // namespace

void* allocate_bulk(std::size_t bytes) {
    if (bytes < mapped_bytes) return ::operator new(bytes, cache_line);
    void* memory = mmap(nullptr, bytes, PROT_READ | PROT_WRITE, MAP_PRIVATE | MAP_ANONYMOUS, -1, 0);
    if (memory == MAP_FAILED) throw std::bad_alloc();  // NOLINT(performance-no-int-to-ptr): POSIX's macro
#ifdef MADV_HUGEPAGE
    madvise(memory, bytes, MADV_HUGEPAGE);
#endif
    return memory;
}

void free_bulk(void* memory, std::size_t bytes) noexcept {
    if (bytes < mapped_bytes) return ::operator delete(memory, cache_line);
    munmap(memory, bytes);
}

}  // namespace halofmm::tree
