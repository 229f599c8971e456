// What AVX and AVX2 share: both have sixteen 32-byte registers and the same shuffles of floating-point
// numbers.
#pragma once

#include <immintrin.h>

#include "kernels/simd/simd.hpp"

namespace halofmm::kernels {

/// A template of the instruction set that derives from it, so that each set gets code of its own.
template <class Isa>
struct ymm {
    static constexpr int bytes = 32;
    static constexpr int registers = 16;
    static constexpr int unrolled_degrees = 6;
    using floats = vector_of<float, bytes>;
    using doubles = vector_of<double, bytes>;

    static floats inverse_sqrt(floats v) {
        return refine_inverse_sqrt<Isa, 3, floats>(v, _mm256_rsqrt_ps(v));
    }

    /// There is no estimate with the range of double.
    static doubles inverse_sqrt(doubles v) { return 1 / _mm256_sqrt_pd(v); }

    static floats moderate_inverse_sqrt(floats v) {
        return refine_inverse_sqrt<Isa, 2, floats>(v, _mm256_rsqrt_ps(v));
    }
    static doubles moderate_inverse_sqrt(doubles v) {
        return refine_inverse_sqrt<Isa, 5, doubles>(v, _mm256_cvtps_pd(_mm_rsqrt_ps(_mm256_cvtpd_ps(v))));
    }

    static int* compress(doubles v, doubles limit, int first, int* to) {
        static constexpr vector_of<int, 16> set_bits[16] = {
            {},  {0},    {1},    {0, 1},    {2},    {0, 2},    {1, 2},    {0, 1, 2},
            {3}, {0, 3}, {1, 3}, {0, 1, 3}, {2, 3}, {0, 2, 3}, {1, 2, 3}, {0, 1, 2, 3}};
        const int above = _mm256_movemask_pd(_mm256_cmp_pd(limit, v, _CMP_LT_OQ));
        const auto numbers = set_bits[above] + first;
        __builtin_memcpy(to, &numbers, sizeof numbers);
        return to + __builtin_popcount(above);
    }

    static bool any_less(floats a, floats b) {
        return _mm256_movemask_ps(_mm256_cmp_ps(a, b, _CMP_LT_OQ)) != 0;
    }
    static bool any_less(doubles a, doubles b) {
        return _mm256_movemask_pd(_mm256_cmp_pd(a, b, _CMP_LT_OQ)) != 0;
    }

    static floats narrow(doubles low, doubles high) {
        return _mm256_set_m128(_mm256_cvtpd_ps(high), _mm256_cvtpd_ps(low));
    }
    template <int Half>
    static doubles widen(floats v) {
        return _mm256_cvtps_pd(_mm256_extractf128_ps(v, Half));
    }

    static void transpose(doubles (&r)[4]) {
        const doubles t[4] = {_mm256_unpacklo_pd(r[0], r[1]), _mm256_unpackhi_pd(r[0], r[1]),
                              _mm256_unpacklo_pd(r[2], r[3]), _mm256_unpackhi_pd(r[2], r[3])};
        for (int i = 0; i < 2; ++i) {
            r[i] = _mm256_permute2f128_pd(t[i], t[i + 2], 0x20);
            r[i + 2] = _mm256_permute2f128_pd(t[i], t[i + 2], 0x31);
        }
    }

    static void transpose(floats (&r)[8]) {
        floats t[8];
        for (int i = 0; i < 8; i += 4) {
            const floats low[2] = {_mm256_unpacklo_ps(r[i], r[i + 1]),
                                   _mm256_unpacklo_ps(r[i + 2], r[i + 3])};
            const floats high[2] = {_mm256_unpackhi_ps(r[i], r[i + 1]),
                                    _mm256_unpackhi_ps(r[i + 2], r[i + 3])};
            t[i] = _mm256_shuffle_ps(low[0], low[1], 0x44);
            t[i + 1] = _mm256_shuffle_ps(low[0], low[1], 0xee);
            t[i + 2] = _mm256_shuffle_ps(high[0], high[1], 0x44);
            t[i + 3] = _mm256_shuffle_ps(high[0], high[1], 0xee);
        }
        for (int i = 0; i < 4; ++i) {
            r[i] = _mm256_permute2f128_ps(t[i], t[i + 4], 0x20);
            r[i + 4] = _mm256_permute2f128_ps(t[i], t[i + 4], 0x31);
        }
    }
};

}  // namespace halofmm::kernels
