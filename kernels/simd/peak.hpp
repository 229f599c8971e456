// The yardstick of the benchmarks: multiply-adds on registers, in enough chains to hide their latency.
#pragma once

#include "kernels/simd/simd.hpp"

namespace halofmm::kernels {

template <class S>
std::int64_t multiply_adds(int rounds, typename S::real& factor) {
    constexpr int chains = S::registers - 4;
    const typename S::vec by = S::broadcast(factor);
    typename S::vec sums[chains];
#pragma GCC unroll 32
    for (int i = 0; i < chains; ++i) sums[i] = S::broadcast(i);
    for (int round = 0; round < rounds; ++round) {
#pragma GCC unroll 32
        for (int i = 0; i < chains; ++i) sums[i] = sums[i] * by + by;
    }
#pragma GCC unroll 32
    for (int i = 1; i < chains; ++i) sums[0] += sums[i];
    factor = S::sum(sums[0]);
    return std::int64_t{2} * S::lanes * chains * rounds;
}

}  // namespace halofmm::kernels
