// The radial profiles of law.hpp, for a vector of pairs.
#pragma once

#include "kernels/p2p/law.hpp"
#include "kernels/simd/elementary.hpp"

namespace halofmm::kernels {

/// g₀ to g₃. The wave has its imaginary parts in g[2] and g[3]. What an action does not read is not computed.
template <class S>
struct ladder {
    typename S::vec g[4];
};

template <class S>
using blob_pair_of = blob_and_tail<typename S::real, S::can_permute>;
template <class S>
using blob_table_of = blob_table<typename S::real, S::can_permute>;

/// For a distance that is given in pieces of blob_table: the number of its piece, plus that piece's variable.
template <class S>
[[gnu::always_inline]] inline typename S::vec place_in_blob(typename S::vec distance) {
    using real = typename S::real;
    return S::minimum(distance - real(0.5), S::broadcast(blob_table_of<S>::pieces - 1));
}

/// Pₖ at such a place, for `Rungs` rungs from `First` on.
template <class S, int First, int Rungs>
[[gnu::always_inline]] inline void blob_excess(const blob_table_of<S>& from, typename S::vec place,
                                               typename S::vec (&excess)[Rungs]) {
    constexpr int terms = blob_table_of<S>::terms;
    const auto piece = place + S::rounder;
    const auto x = place - (piece - S::rounder);
    typename S::vec coefficients[Rungs * terms];
    const auto* first = from.numbers + First * terms * blob_table_of<S>::term_stride;
    if constexpr (S::can_permute) {
#pragma GCC unroll 64
        for (int i = 0; i < Rungs * terms; ++i)
            coefficients[i] = S::permute(first + i * blob_table_of<S>::term_stride, piece);
    } else {
        S::load_rows(first, blob_table_of<S>::piece_stride, piece, coefficients);
    }
#pragma GCC unroll 4
    for (int k = 0; k < Rungs; ++k) {
        excess[k] = coefficients[(k + 1) * terms - 1];
#pragma GCC unroll 16
        for (int i = terms - 2; i >= 0; --i) excess[k] = excess[k] * x + coefficients[k * terms + i];
    }
}

/// What is known of the squared distances: nothing, that none is zero, or that float could hold them.
enum class spacing { any, apart, moderate };

/// A pair with neither distance nor width gives zero.
template <class S, spacing Known>
class profiles {
    using real = typename S::real;
    using vec = typename S::vec;

public:
    real wavenumber;
    const blob_tables* blob;

    /// `Depth` is the highest k wanted. Only a profile that has a reach reads `per_width`, the inverse width.
    template <profile Radial, int Depth>
    [[gnu::always_inline]] ladder<S> at(vec r2, vec width2, vec per_width = vec{}) const {
        if constexpr (Radial == profile::singular) return singular(r2);
        if constexpr (Radial == profile::spline) return spline(r2, width2, per_width);
        if constexpr (Radial == profile::plummer) return singular(r2 + width2);
        if constexpr (Radial == profile::blob) return gaussian_blob<Depth>(r2, width2, per_width);
        if constexpr (Radial == profile::winckelmans) return winckelmans(r2, width2);
        if constexpr (Radial == profile::yukawa) return yukawa(r2);
        if constexpr (Radial == profile::gaussian) return gaussian(r2);
        if constexpr (Radial == profile::inverse_square) return inverse_square(r2);
        if constexpr (Radial == profile::wave) return wave(r2);
    }

private:
    [[gnu::always_inline]] static vec inverse_root(vec square) {
        if constexpr (Known == spacing::moderate && requires { S::moderate_inverse_sqrt(square); })
            return S::moderate_inverse_sqrt(square);
        const vec inverse = S::inverse_sqrt(square);
        if constexpr (Known == spacing::any) return square > 0 ? inverse : vec{};
        return inverse;
    }

    /// a, a³, 3a⁵, 15a⁷.
    [[gnu::always_inline]] static ladder<S> climb(vec a) {
        const vec a2 = a * a;
        const vec a3 = a2 * a;
        const vec g2 = 3 * a2 * a3;
        return {{a, a3, g2, 5 * a2 * g2}};
    }

    [[gnu::always_inline]] static ladder<S> singular(vec r2) { return climb(inverse_root(r2)); }

    /// Each half is a polynomial times the ladder of a point: at the support's distance for the inner one,
    /// and at the true distance for the outer, which is written so that it does not cancel.
    [[gnu::always_inline]] static ladder<S> spline(vec r2, vec support2, vec per_support) {
        const vec a = inverse_root(r2);
        const vec u = r2 < support2 ? r2 * a * per_support : S::broadcast(1);
        const vec t = 1 - u;
        const vec t4 = (t * t) * (t * t);
        const vec mass = 1 - t4 * (16 - t * (real(25.6) - real(32.0 / 3) * t));
        const vec outer[3] = {1 - t4 * t * (real(3.2) - real(32.0 / 15) * t), mass,
                              mass - real(64.0 / 3) * (u * u) * u * (t * t) * t};
        const vec inner[3] = {real(2.8) - u * u * (real(16.0 / 3) - u * u * (real(9.6) - real(6.4) * u)),
                              real(32.0 / 3) - u * u * (real(38.4) - 32 * u), real(25.6) - 32 * u};
        ladder<S> f = climb(u < real(0.5) ? per_support : a);
#pragma GCC unroll 3
        for (int k = 0; k < 3; ++k) f.g[k] *= u < real(0.5) ? inner[k] : outer[k];
        return f;
    }

    template <int Depth>
    [[gnu::always_inline]] ladder<S> gaussian_blob(vec r2, vec width2, vec per_width) const {
        using table = blob_table_of<S>;
        const vec a = inverse_root(r2);
        const vec in_pieces = r2 < real(table::reach * table::reach) * width2
                                  ? r2 * a * per_width * real(1 / table::step)
                                  : S::broadcast(table::pieces);
        ladder<S> f =
            climb(r2 < real(table::flat * table::flat) * width2 ? per_width * real(1 / table::flat) : a);
        vec excess[Depth + 1];
        blob_excess<S, 0>(static_cast<const blob_pair_of<S>*>(blob)->whole, place_in_blob<S>(in_pieces),
                          excess);
#pragma GCC unroll 4
        for (int k = 0; k <= Depth; ++k) f.g[k] += f.g[k] * excess[k];
        return f;
    }

    [[gnu::always_inline]] static ladder<S> winckelmans(vec r2, vec width2) {
        ladder<S> f = singular(r2 + width2);
        const vec core = width2 * f.g[0] * f.g[0];
#pragma GCC unroll 4
        for (int k = 0; k < 4; ++k) f.g[k] *= 1 + real(k + 0.5) * core;
        return f;
    }

    [[gnu::always_inline]] ladder<S> yukawa(vec r2) const {
        const vec a = inverse_root(r2);
        const vec kr = wavenumber * r2 * a;
        const vec g0 = a * elementary<S>::decay(kr);
        return {{g0, g0 * (1 + kr) * a * a}};
    }

    [[gnu::always_inline]] ladder<S> gaussian(vec r2) const {
        const vec g0 = elementary<S>::decay(wavenumber * wavenumber * r2);
        return {{g0, 2 * wavenumber * wavenumber * g0}};
    }

    [[gnu::always_inline]] static ladder<S> inverse_square(vec r2) {
        const vec a = inverse_root(r2);
        return {{a * a, 2 * (a * a) * (a * a)}};
    }

    [[gnu::always_inline]] ladder<S> wave(vec r2) const {
        const ladder<S> f = singular(r2);
        const vec kr = wavenumber * r2 * f.g[0];
        vec cos;
        vec sin;
        elementary<S>::cos_and_sin(kr, cos, sin);
        return {{f.g[0] * cos, f.g[1] * (cos + kr * sin), f.g[0] * sin, f.g[1] * (sin - kr * cos)}};
    }
};

}  // namespace halofmm::kernels
