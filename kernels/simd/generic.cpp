// No intrinsics: 16-byte vectors, which the compiler maps to whatever the baseline CPU has.
#include "kernels/make_table.hpp"

namespace halofmm::kernels {
namespace {

struct generic {
    static constexpr int bytes = 16;
    static constexpr int registers = 16;
    static constexpr int unrolled_degrees = 0;

    static vector_of<float, bytes> inverse_sqrt(vector_of<float, bytes> v) {
        for (int i = 0; i < 4; ++i) v[i] = __builtin_sqrtf(v[i]);
        return 1 / v;
    }

    static vector_of<double, bytes> inverse_sqrt(vector_of<double, bytes> v) {
        for (int i = 0; i < 2; ++i) v[i] = __builtin_sqrt(v[i]);
        return 1 / v;
    }

    template <class vec>
    static bool any_less(vec a, vec b) {
        const auto halves = reinterpret_cast<vector_of<std::int64_t, bytes>>(a < b);
        return (halves[0] | halves[1]) != 0;
    }

    static vector_of<float, bytes> narrow(vector_of<double, bytes> low, vector_of<double, bytes> high) {
        return __builtin_convertvector(__builtin_shufflevector(low, high, 0, 1, 2, 3),
                                       vector_of<float, bytes>);
    }
    template <int Half>
    static vector_of<double, bytes> widen(vector_of<float, bytes> v) {
        return vector_of<double, bytes>{v[2 * Half], v[2 * Half + 1]};
    }

    static void transpose(vector_of<double, bytes> (&r)[2]) {
        const auto first = __builtin_shufflevector(r[0], r[1], 0, 2);
        r[1] = __builtin_shufflevector(r[0], r[1], 1, 3);
        r[0] = first;
    }

    static void transpose(vector_of<float, bytes> (&r)[4]) {
        for (int round = 0; round < 2; ++round) {
            const vector_of<float, bytes> old[4] = {r[0], r[1], r[2], r[3]};
            for (int i = 0; i < 2; ++i) {
                r[2 * i] = __builtin_shufflevector(old[i], old[i + 2], 0, 4, 1, 5);
                r[2 * i + 1] = __builtin_shufflevector(old[i], old[i + 2], 2, 6, 3, 7);
            }
        }
    }
};

/// What the translation kernels need of simd<>, for a type that has no vectors.
struct one_long_double {
    using real = long double;
    using vec = real;
    static constexpr int lanes = 1;
    static constexpr int registers = 6;
    static constexpr int unrolled_degrees = 0;

    static vec broadcast(real value) { return value; }
    static vec load(const real* from) { return *from; }
    static void store(real* to, vec v) { *to = v; }
    static real sum(vec v) { return v; }
    static vec inverse_sqrt(vec v) { return 1 / __builtin_sqrtl(v); }
    static void transpose(vec (&/*rows*/)[1]) {}
};

}  // namespace

extern constexpr table generic_table = make_table<generic>(isa::generic);

const translation_kernels<long double, double>& wide_range_kernels() {
    static constexpr auto wide = make_translation_kernels<one_long_double, double>();
    return wide;
}

}  // namespace halofmm::kernels
