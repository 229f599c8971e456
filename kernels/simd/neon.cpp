// Advanced SIMD of 64-bit Arm.
#include <arm_neon.h>

#include "kernels/make_table.hpp"

namespace halofmm::kernels {
namespace {

struct neon {
    static constexpr int bytes = 16;
    static constexpr int registers = 32;
    static constexpr int unrolled_degrees = 6;
    using floats = vector_of<float, bytes>;
    using doubles = vector_of<double, bytes>;

    /// The estimate has 8 bits.
    static floats inverse_sqrt(floats v) { return refine_inverse_sqrt<neon, 4, floats>(v, vrsqrteq_f32(v)); }
    static doubles inverse_sqrt(doubles v) {
        return refine_inverse_sqrt<neon, 3, doubles>(
            v, refine_inverse_sqrt<neon, 3, doubles>(v, vrsqrteq_f64(v)));
    }

    static bool any_less(floats a, floats b) { return vmaxvq_u32(vcltq_f32(a, b)) != 0; }
    static bool any_less(doubles a, doubles b) {
        return vmaxvq_u32(vreinterpretq_u32_u64(vcltq_f64(a, b))) != 0;
    }

    static floats narrow(doubles low, doubles high) { return vcvt_high_f32_f64(vcvt_f32_f64(low), high); }
    template <int Half>
    static doubles widen(floats v) {
        return Half == 0 ? vcvt_f64_f32(vget_low_f32(v)) : vcvt_high_f64_f32(v);
    }

    static void transpose(doubles (&r)[2]) {
        const doubles first = vzip1q_f64(r[0], r[1]);
        r[1] = vzip2q_f64(r[0], r[1]);
        r[0] = first;
    }

    static void transpose(floats (&r)[4]) {
        const floats low[2] = {vzip1q_f32(r[0], r[2]), vzip1q_f32(r[1], r[3])};
        const floats high[2] = {vzip2q_f32(r[0], r[2]), vzip2q_f32(r[1], r[3])};
        r[0] = vzip1q_f32(low[0], low[1]);
        r[1] = vzip2q_f32(low[0], low[1]);
        r[2] = vzip1q_f32(high[0], high[1]);
        r[3] = vzip2q_f32(high[0], high[1]);
    }
};

}  // namespace

extern constexpr table neon_table = make_table<neon>(isa::neon);

}  // namespace halofmm::kernels
