#include "kernels/simd/denormals.hpp"

#ifdef __x86_64__
#include <xmmintrin.h>
#endif

namespace halofmm::kernels {
namespace {

#if defined(__x86_64__)
constexpr std::uint64_t flush_bits = 0x8040;  // of MXCSR: flush to zero, denormals are zero
std::uint64_t read_mode() { return _mm_getcsr(); }
void write_mode(std::uint64_t mode) { _mm_setcsr(static_cast<unsigned>(mode)); }
#else
constexpr std::uint64_t flush_bits = 0;  // other CPUs take denormals at full speed
std::uint64_t read_mode() { return 0; }
void write_mode(std::uint64_t /*mode*/) {}
#endif

}  // namespace

flush_denormals::flush_denormals() noexcept : saved_(read_mode()) { write_mode(saved_ | flush_bits); }

flush_denormals::~flush_denormals() { write_mode(saved_); }

}  // namespace halofmm::kernels
