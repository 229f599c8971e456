#include <immintrin.h>

#include "kernels/make_table.hpp"

namespace halofmm::kernels {
namespace {

struct avx512 {
    static constexpr int bytes = 64;
    static constexpr int registers = 32;
    static constexpr int unrolled_degrees = 9;
    using floats = vector_of<float, bytes>;
    using doubles = vector_of<double, bytes>;

    static floats inverse_sqrt(floats v) {
        return refine_inverse_sqrt<avx512, 2, floats>(v, _mm512_rsqrt14_ps(v));
    }
    static doubles inverse_sqrt(doubles v) {
        return refine_inverse_sqrt<avx512, 4, doubles>(v, _mm512_rsqrt14_pd(v));
    }

    static bool any_less(floats a, floats b) { return _mm512_cmp_ps_mask(a, b, _CMP_LT_OQ) != 0; }
    static bool any_less(doubles a, doubles b) { return _mm512_cmp_pd_mask(a, b, _CMP_LT_OQ) != 0; }

    static floats narrow(doubles low, doubles high) {
        return __builtin_shufflevector(_mm512_cvtpd_ps(low), _mm512_cvtpd_ps(high), 0, 1, 2, 3, 4, 5, 6, 7, 8,
                                       9, 10, 11, 12, 13, 14, 15);
    }
    template <int Half>
    static doubles widen(floats v) {
        return _mm512_cvtps_pd(_mm256_castpd_ps(_mm512_extractf64x4_pd(_mm512_castps_pd(v), Half)));
    }

    static floats permute(const float* table, floats index) {
        return _mm512_permutexvar_ps(_mm512_castps_si512(index), _mm512_load_ps(table));
    }
    static doubles permute(const double* table, doubles index) {
        return _mm512_permutex2var_pd(_mm512_load_pd(table), _mm512_castpd_si512(index),
                                      _mm512_load_pd(table + 8));
    }

    static int* compress(floats v, floats limit, int first, int* to) {
        return append_lanes(_mm512_cmp_ps_mask(limit, v, _CMP_LT_OQ), first, to);
    }
    static int* compress(doubles v, doubles limit, int first, int* to) {
        return append_lanes(_mm512_cmp_pd_mask(limit, v, _CMP_LT_OQ), first, to);
    }
    static int* append_lanes(__mmask16 above, int first, int* to) {
        const auto numbers =
            vector_of<int, bytes>{0, 1, 2, 3, 4, 5, 6, 7, 8, 9, 10, 11, 12, 13, 14, 15} + first;
        _mm512_storeu_si512(to, _mm512_maskz_compress_epi32(above, reinterpret_cast<__m512i>(numbers)));
        return to + __builtin_popcount(above);
    }

    /// Transposes a 4 x 4 matrix of 16-byte pieces, whose rows are `step` vectors apart.
    template <class vec>
    [[gnu::always_inline]] static void transpose_quarters(const vec* in, vec* out, int step) {
        const auto row = [&](int i) { return reinterpret_cast<__m512d>(in[i * step]); };
        const __m512d even[2] = {_mm512_shuffle_f64x2(row(0), row(1), 0x88),
                                 _mm512_shuffle_f64x2(row(2), row(3), 0x88)};
        const __m512d odd[2] = {_mm512_shuffle_f64x2(row(0), row(1), 0xdd),
                                _mm512_shuffle_f64x2(row(2), row(3), 0xdd)};
        out[0] = reinterpret_cast<vec>(_mm512_shuffle_f64x2(even[0], even[1], 0x88));
        out[step] = reinterpret_cast<vec>(_mm512_shuffle_f64x2(odd[0], odd[1], 0x88));
        out[2 * step] = reinterpret_cast<vec>(_mm512_shuffle_f64x2(even[0], even[1], 0xdd));
        out[3 * step] = reinterpret_cast<vec>(_mm512_shuffle_f64x2(odd[0], odd[1], 0xdd));
    }

    [[gnu::always_inline]] static void transpose(doubles (&r)[8]) {
        doubles t[8];
#pragma GCC unroll 4
        for (int i = 0; i < 8; i += 2) {
            t[i] = _mm512_unpacklo_pd(r[i], r[i + 1]);
            t[i + 1] = _mm512_unpackhi_pd(r[i], r[i + 1]);
        }
#pragma GCC unroll 2
        for (int i = 0; i < 2; ++i) transpose_quarters(t + i, r + i, 2);
    }

    [[gnu::always_inline]] static void transpose(floats (&r)[16]) {
        floats t[16];
#pragma GCC unroll 4
        for (int i = 0; i < 16; i += 4) {
            const floats low[2] = {_mm512_unpacklo_ps(r[i], r[i + 1]),
                                   _mm512_unpacklo_ps(r[i + 2], r[i + 3])};
            const floats high[2] = {_mm512_unpackhi_ps(r[i], r[i + 1]),
                                    _mm512_unpackhi_ps(r[i + 2], r[i + 3])};
            t[i] = _mm512_shuffle_ps(low[0], low[1], 0x44);
            t[i + 1] = _mm512_shuffle_ps(low[0], low[1], 0xee);
            t[i + 2] = _mm512_shuffle_ps(high[0], high[1], 0x44);
            t[i + 3] = _mm512_shuffle_ps(high[0], high[1], 0xee);
        }
#pragma GCC unroll 4
        for (int i = 0; i < 4; ++i) transpose_quarters(t + i, r + i, 4);
    }
};

}  // namespace

extern constexpr table avx512_table = make_table<avx512>(isa::avx512);

}  // namespace halofmm::kernels
