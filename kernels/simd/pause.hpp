#pragma once

namespace halofmm::kernels {

/// Tells the core that the thread is spinning, so that it leaves its resources to the other hyperthread.
inline void pause() noexcept {
#if defined(__x86_64__)
    __builtin_ia32_pause();
#elif defined(__aarch64__)
    asm volatile("yield");
#endif
}

}  // namespace halofmm::kernels
