#pragma once

#include <cstdint>

namespace halofmm::kernels {

/// Flushes denormal numbers to zero on this thread while it lives. High degrees of distant pairs underflow
/// as a matter of course, and some CPUs take a hundred cycles over each denormal.
class flush_denormals {
public:
    flush_denormals() noexcept;
    flush_denormals(const flush_denormals&) = delete;
    flush_denormals& operator=(const flush_denormals&) = delete;
    ~flush_denormals();

private:
    std::uint64_t saved_;
};

}  // namespace halofmm::kernels
