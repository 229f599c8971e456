// Elementary functions of a vector, to about one unit in the last place.
#pragma once

#include "kernels/simd/simd.hpp"

namespace halofmm::kernels {

template <class S>
class elementary {
    using real = typename S::real;
    using vec = typename S::vec;
    static constexpr bool narrow = sizeof(real) < sizeof(double);
    using bits = typename S::bits;
    static constexpr int mantissa = narrow ? 23 : 52;
    static constexpr real rounder = S::rounder;

public:
    /// exp(-x) for x >= 0; zero where that would be denormal.
    [[gnu::always_inline]] static vec decay(vec x) {
        constexpr real largest = narrow ? 87 : 708;
        constexpr real ln2_high = narrow ? 0x1.62ep-1 : 0x1.62e42feep-1;
        constexpr real ln2_low = narrow ? 3.19461849452862e-5 : 1.90821492927058770e-10;
        const vec shifted = rounder - x * real(1.44269504088896340736);
        const vec whole = shifted - rounder;
        const vec rest = -x - whole * ln2_high - whole * ln2_low;
        const vec power = taylor < 0, narrow ? 7 : 13, 1 > (rest);
        const bits scaled = reinterpret_cast<bits>(power) + (reinterpret_cast<bits>(shifted) << mantissa);
        return x < largest ? reinterpret_cast<vec>(scaled) : vec{};
    }

    /// For x below a million; below a thousand in float.
    [[gnu::always_inline]] static void cos_and_sin(vec x, vec& cos, vec& sin) {
        constexpr real pi_high = narrow ? 0x1.92p1 : 0x1.921fb544p1;
        constexpr real pi_low = narrow ? 9.67653589793e-4 : 1.21542010130123844986e-10;
        const vec shifted = rounder + x * real(0.318309886183790671538);
        const vec half_turns = shifted - rounder;
        const vec rest = x - half_turns * pi_high - half_turns * pi_low;
        const bits sign = reinterpret_cast<bits>(shifted) << (8 * sizeof(real) - 1);
        const auto flipped = [&](vec v) { return reinterpret_cast<vec>(reinterpret_cast<bits>(v) ^ sign); };
        cos = flipped(taylor < 0, narrow ? 12 : 22, 2 > (-rest * rest));
        sin = flipped(rest * taylor < 1, narrow ? 13 : 21, 2 > (-rest * rest));
    }

private:
    static constexpr double factorial(int n) { return n > 1 ? n * factorial(n - 1) : 1; }

    /// 1/N! + x/(N + Step)! + x²/(N + 2 Step)! + ..., up to 1/Last!.
    template <int N, int Last, int Step>
    [[gnu::always_inline]] static vec taylor(vec x) {
        constexpr auto first = static_cast<real>(1 / factorial(N));
        if constexpr (N == Last) {
            return S::broadcast(first);
        } else {
            return first + x * taylor<N + Step, Last, Step>(x);
        }
    }
};

}  // namespace halofmm::kernels
