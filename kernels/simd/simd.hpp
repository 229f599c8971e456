// The vector type that every kernel is written over.
//
// An instruction set is a struct in an unnamed namespace of its own source file. Every function in these
// headers is a template of that struct, so its code has internal linkage and the linker cannot hand an
// AVX-512 copy to another caller. For the same reason, kernels call no inline function of the standard
// library. The struct supplies, for float and double:
//   bytes, registers       the width and number of the vector registers
//   unrolled_degrees       how many low degrees get straight-line rotation code
//   inverse_sqrt(v)        to about one unit in the last place; anything for 0
//   any_less(a, b)         whether a < b in any lane
//   narrow(low, high)      two vectors of doubles as one of floats; widen<Half>(v) is the way back
//   transpose(rows)        of a square of lanes x lanes numbers, in place
// It may also have:
//   moderate_inverse_sqrt  a faster one within the range of float, to about two units in the last place
//   permute(table, index)  the entries of a table of 16 that the low bits of each lane name
//   compress(...)          as append_above()
#pragma once

#include <cstdint>
#include <type_traits>

namespace halofmm::kernels {

template <class T, int Bytes>
struct packed {
    // NOLINTNEXTLINE(modernize-use-using): GCC drops the attribute from a dependent alias
    typedef T type __attribute__((vector_size(Bytes)));
};

template <class T, int Bytes>
using vector_of = typename packed<T, Bytes>::type;

// Whether a set has an optional function for a precision is found by trying to call it.
#ifndef __clang_analyzer__
static_assert(!std::is_convertible_v<vector_of<double, 16>, vector_of<float, 16>>,
              "compile the kernels with -flax-vector-conversions=integer");
#endif

template <class Isa, class Real>
struct simd : Isa {
    using real = Real;
    using vec = vector_of<real, Isa::bytes>;
    static constexpr int lanes = Isa::bytes / sizeof(real);
    /// As many doubles as `vec` has lanes.
    using widened = vector_of<double, lanes * sizeof(double)>;
    using bits = vector_of<std::conditional_t<sizeof(real) == 4, std::uint32_t, std::uint64_t>, Isa::bytes>;
    /// Adding it rounds to a whole number, which is then in the low bits.
    static constexpr real rounder = sizeof(real) == 4 ? 0x1.8p23 : 0x1.8p52;

    static vec broadcast(real value) { return value - vec{}; }

    static vec minimum(vec a, vec b) { return a < b ? a : b; }
    static vec maximum(vec a, vec b) { return a > b ? a : b; }

    static real least(vec v) {
        real found = v[0];
        for (int i = 1; i < lanes; ++i) found = v[i] < found ? v[i] : found;
        return found;
    }

    static vec load(const real* from) {
        vec v;
        __builtin_memcpy(&v, from, sizeof v);
        return v;
    }

    static void store(real* to, vec v) { __builtin_memcpy(to, &v, sizeof v); }

    /// (from[i] - origin) * factor, rounded to `real` only at the end.
    static vec load_relative(const double* from, double origin, double factor) {
        const auto part = [&](int first) { return (part_at(from + first) - origin) * factor; };
        if constexpr (std::is_same_v<real, double>) {
            return part(0);
        } else {
            return Isa::narrow(part(0), part(lanes / 2));
        }
    }

    /// to[i] += v[i] * factor for i < count. Touches nothing beyond, which may belong to another thread.
    static void add_to(double* to, vec v, double factor, int count) {
        if (count < lanes) {
            for (int i = 0; i < count; ++i) to[i] += v[i] * factor;
        } else {
            add_to(to, v, factor);
        }
    }

    static void add_to(double* to, vec v, double factor) {
        const auto add = [&](int first, doubles terms) {
            const doubles sum = part_at(to + first) + terms * factor;
            __builtin_memcpy(to + first, &sum, sizeof sum);
        };
        if constexpr (std::is_same_v<real, double>) {
            add(0, v);
        } else {
            add(0, Isa::template widen<0>(v)), add(lanes / 2, Isa::template widen<1>(v));
        }
    }

    static vec lane_numbers() {
        vec index;
        for (int i = 0; i < lanes; ++i) index[i] = static_cast<real>(i);
        return index;
    }

    /// `v` in the first `count` lanes, zero in the rest.
    static vec first(vec v, int count) { return lane_numbers() < static_cast<real>(count) ? v : vec{}; }

    static constexpr bool can_permute = requires(const real* table, vec index) {
        Isa::permute(table, index);
    };

    /// Each lane reads `Count` numbers, and up to a vector more, from the row of a table that its low byte
    /// names.
    template <int Count>
    [[gnu::always_inline]] static void load_rows(const real* table, int stride, vec row,
                                                 vec (&found)[Count]) {
        const bits start = (reinterpret_cast<bits>(row) & 255) * stride;
#pragma GCC unroll 32
        for (int c = 0; c < Count; c += lanes) {
            vec square[lanes];
#pragma GCC unroll 8
            for (int i = 0; i < lanes; ++i) square[i] = load(table + start[i] + c);
            Isa::transpose(square);
#pragma GCC unroll 8
            for (int i = 0; i < lanes; ++i) {
                if (c + i < Count) found[c + i] = square[i];
            }
        }
    }

    /// Appends `first` plus the number of each lane that is above the limit, and returns the new end. It may
    /// write up to 16 numbers.
    static int* append_above(vec v, vec limit, int first, int* to) {
        if constexpr (requires { Isa::compress(v, limit, first, to); }) {
            return Isa::compress(v, limit, first, to);
        } else {
            if (!Isa::any_less(limit, v)) return to;
#pragma GCC unroll 8
            for (int lane = 0; lane < lanes; ++lane) *to = first + lane, to += v[lane] > limit[0] ? 1 : 0;
            return to;
        }
    }

    template <int Bytes = Isa::bytes>
    static real sum(vector_of<real, Bytes> v) {
        if constexpr (Bytes == 2 * sizeof(real)) {
            return v[0] + v[1];
        } else {
            vector_of<real, Bytes / 2> half[2];
            __builtin_memcpy(half, &v, Bytes);
            return sum<Bytes / 2>(half[0] + half[1]);
        }
    }

private:
    using doubles = vector_of<double, Isa::bytes>;

    static doubles part_at(const double* from) {
        doubles part;
        __builtin_memcpy(&part, from, sizeof part);
        return part;
    }
};

template <int Count, class F>
[[gnu::always_inline]] inline void unrolled(F f) {
#pragma GCC unroll 16
    for (int i = 0; i < Count; ++i) f(i);
}

/// Calls `f` with `value`, clamped to [Min, Max], as a compile-time constant.
template <int Max, int Min = 1, class F>
[[gnu::always_inline]] inline void with_constant(int value, F&& f) {
    if constexpr (Min == Max) {
        f(std::integral_constant<int, Max>{});
    } else if (value <= (Min + Max) / 2) {
        with_constant<(Min + Max) / 2, Min>(value, f);
    } else {
        with_constant<Max, (Min + Max) / 2 + 1>(value, f);
    }
}

/// Cuts at least Max / 2 rows into tiles of Max / 2 to Max, and calls `f(rows, first_row)` on each.
template <int Max, class F>
[[gnu::always_inline]] inline void in_tiles(int count, F&& f) {
    for (int first = 0; first < count;) {
        const int left = count - first;
        const int rows = left <= Max ? left : left <= 2 * Max ? left / 2 : Max;
        with_constant<Max, (Max + 1) / 2>(rows, [&](auto constant) { f(constant, first); });
        first += rows;
    }
}

/// One step from an estimate `y` of 1/sqrt(x) that multiplies its correct bits by `Order`.
template <class Isa, int Order, class vec>
[[gnu::always_inline]] inline vec refine_inverse_sqrt(vec x, vec y) {
    const vec e = 1 - x * y * y;
    if constexpr (Order == 2) return y + y * 0.5F * e;
    if constexpr (Order == 3) return y + y * e * (0.5F + e * 0.375F);
    if constexpr (Order == 4) return y + y * e * (0.5F + e * (0.375F + e * 0.3125F));
    return y + y * e * (0.5F + e * (0.375F + e * (0.3125F + e * 0.2734375F)));
}

}  // namespace halofmm::kernels
