// AVX2 with FMA.
#include "kernels/make_table.hpp"
#include "kernels/simd/ymm.hpp"

namespace halofmm::kernels {
namespace {

struct avx2 : ymm<avx2> {};

}  // namespace

extern constexpr table avx2_table = make_table<avx2>(isa::avx2);

}  // namespace halofmm::kernels
