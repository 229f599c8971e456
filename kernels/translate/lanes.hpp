// Moves solids between memory, where each lies by itself, and vectors, where each has a lane.
#pragma once

#include "kernels/simd/simd.hpp"

namespace halofmm::kernels {

/// Transposes the tile that starts at number `at` of each solid.
template <class S>
[[gnu::noinline]] void gather_tile(const typename S::real* const* solids, long at, typename S::vec* to) {
    typename S::vec tile[S::lanes];
#pragma GCC unroll 16
    for (int i = 0; i < S::lanes; ++i) tile[i] = S::load(solids[i] + at);
    S::transpose(tile);
#pragma GCC unroll 16
    for (int i = 0; i < S::lanes; ++i) to[at + i] = tile[i];
}

/// Extends `to`, which holds the solids' numbers below `begin`, to those below `end`.
template <class S>
[[gnu::always_inline]] inline void gather(const typename S::real* const* solids, int begin, int end,
                                          typename S::vec* to) {
    for (int at = (begin + S::lanes - 1) / S::lanes * S::lanes; at < end; at += S::lanes)
        gather_tile<S>(solids, at, to);
}

/// Zeroes `sums` and hands them to `take(at, tile)`, with lane i's numbers from `at` on in `tile[i]`.
template <class S, class Take>
void drain(int order, typename S::real* sums, Take take) {
    auto* from = reinterpret_cast<typename S::vec*>(sums);
    for (int at = 0; at < order * (order + 1); at += S::lanes) {
        typename S::vec tile[S::lanes];
#pragma GCC unroll 16
        for (int i = 0; i < S::lanes; ++i) {
            tile[i] = from[at + i];
            S::store(sums + (at + i) * S::lanes, typename S::vec{});
        }
        S::transpose(tile);
        take(at, tile);
    }
}

template <class S>
void scatter(int order, typename S::real* sums, typename S::real* const* targets) {
    drain<S>(order, sums, [&](int at, const typename S::vec* tile) {
#pragma GCC unroll 16
        for (int i = 0; i < S::lanes; ++i) S::store(targets[i] + at, S::load(targets[i] + at) + tile[i]);
    });
}

template <class S>
[[gnu::always_inline]] inline typename S::vec total_of(const typename S::vec* tile) {
    typename S::vec total = tile[0];
#pragma GCC unroll 16
    for (int i = 1; i < S::lanes; ++i) total += tile[i];
    return total;
}

template <class S>
void reduce(int order, typename S::real* sums, typename S::real* target) {
    drain<S>(order, sums, [&](int at, const typename S::vec* tile) {
        S::store(target + at, S::load(target + at) + total_of<S>(tile));
    });
}

/// Zero times a number is zero unless the number is not finite.
template <class S>
bool finite(int order, const typename S::real* sums) {
    const auto* from = reinterpret_cast<const typename S::vec*>(sums);
    typename S::vec zeros[4] = {};
    for (int at = 0; at < order * (order + 1); at += 4) {
#pragma GCC unroll 4
        for (int i = 0; i < 4; ++i) zeros[i] += from[at + i] * 0;
    }
    return S::sum(zeros[0] + zeros[1] + zeros[2] + zeros[3]) == 0;
}

}  // namespace halofmm::kernels
