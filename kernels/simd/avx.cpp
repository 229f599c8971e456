// AVX without FMA, as on Sandy Bridge and Ivy Bridge.
#include "kernels/make_table.hpp"
#include "kernels/simd/ymm.hpp"

namespace halofmm::kernels {
namespace {

struct avx : ymm<avx> {};

}  // namespace

extern constexpr table avx_table = make_table<avx>(isa::avx);

}  // namespace halofmm::kernels
