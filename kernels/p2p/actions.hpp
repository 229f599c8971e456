// The actions of law.hpp, for a vector of pairs. With s from the target to the source, the derivatives at the
// target follow from ∇gₖ = gₖ₊₁ s and ∇s = -1.
#pragma once

#include "kernels/p2p/profiles.hpp"

namespace halofmm::kernels {

template <class S>
struct actions {
    using vec = typename S::vec;

    const vec* g;
    const vec* s;

    /// With `Deferred`, the sums of the curl with its Jacobian still need finish_curl().
    template <action Effect, bool Deferred = false>
    [[gnu::always_inline]] void add(const vec* strength, const vec* trait, vec* sum) const {
        constexpr int fields = shape_of(Effect).fields;
        if constexpr (Effect == action::charge || Effect == action::charge_hessian) {
            charge(strength[0], sum);
            if constexpr (fields > 4) hessian(strength[0] * g[1], strength[0] * g[2], sum + 4);
        } else if constexpr (Effect == action::dipole || Effect == action::dipole_hessian) {
            dipole<(fields > 4)>(strength[0], strength + 1, sum);
        } else if constexpr (Effect == action::jerk || Effect == action::jerk_hessian) {
            charge(strength[0], sum);
            jerk(strength[0], strength + 1, trait, sum + 4);
            if constexpr (fields > 7) hessian(strength[0] * g[1], strength[0] * g[2], sum + 7);
        } else if constexpr (is_curl(Effect)) {
            Deferred ? deferred_curl(strength, sum) : curl<fields>(strength, trait, sum);
        } else if constexpr (Effect == action::complex_charge) {
            complex_charge(strength[0], strength[1], sum);
        } else {
            add_scaled(g[0], strength, sum);
            add_scaled(g[1] * dot(strength, s), s, sum);
        }
    }

    /// Turns the sums of deferred_curl() into the Jacobian's field.
    static void finish_curl(const vec* own, vec* sum) {
        const vec gamma[3] = {sum[3], sum[4], sum[5]};
        vec* jacobian = sum + 6;
        jacobian[8] = -jacobian[0] - jacobian[4];
        cross<sizeof(typename S::real) == sizeof(double)>(own, gamma, sum + 3);
        for (int i = 0; i < 3; ++i) add_scaled(own[i], jacobian + 3 * i, sum + 3);
        for (int i = 0; i < 3; ++i) {
            jacobian[3 * i + (i + 1) % 3] -= gamma[(i + 2) % 3];
            jacobian[3 * i + (i + 2) % 3] += gamma[(i + 1) % 3];
        }
    }

private:
    [[gnu::always_inline]] static vec dot(const vec* a, const vec* b) {
        return a[0] * b[0] + a[1] * b[1] + a[2] * b[2];
    }

    /// A fused multiply-add would leave a rounding error in a × a, which a small core's own term then blows
    /// up. Only double meets such pairs.
    template <bool ExactZero = false>
    [[gnu::always_inline]] static void cross(const vec* a, const vec* b, vec* c) {
#pragma GCC unroll 3
        for (int i = 0; i < 3; ++i) {
            const vec plus = a[(i + 1) % 3] * b[(i + 2) % 3];
            const vec minus = a[(i + 2) % 3] * b[(i + 1) % 3];
            c[i] = plus - minus;
            if constexpr (ExactZero) c[i] = plus == minus ? vec{} : c[i];
        }
    }

    [[gnu::always_inline]] static void add_scaled(vec factor, const vec* a, vec* sum) {
        sum[0] += factor * a[0], sum[1] += factor * a[1], sum[2] += factor * a[2];
    }

    /// The entries xx yy zz xy xz yz of the product a bᵀ.
    [[gnu::always_inline]] static void add_outer(const vec* a, const vec* b, vec* sum) {
        sum[0] += a[0] * b[0], sum[1] += a[1] * b[1], sum[2] += a[2] * b[2];
        sum[3] += a[0] * b[1], sum[4] += a[0] * b[2], sum[5] += a[1] * b[2];
    }

    [[gnu::always_inline]] void charge(vec q, vec* sum) const {
        sum[0] += q * g[0];
        add_scaled(q * g[1], s, sum + 1);
    }

    /// curvature s sᵀ - slope I.
    [[gnu::always_inline]] void hessian(vec slope, vec curvature, vec* sum) const {
        const vec bent[3] = {curvature * s[0], curvature * s[1], curvature * s[2]};
        add_outer(bent, s, sum);
        sum[0] -= slope, sum[1] -= slope, sum[2] -= slope;
    }

    template <bool Hessian>
    [[gnu::always_inline]] void dipole(vec q, const vec* p, vec* sum) const {
        const vec along = dot(p, s);
        const vec slope = q * g[1] - along * g[2];
        sum[0] += q * g[0] - along * g[1];
        add_scaled(slope, s, sum + 1);
        add_scaled(g[1], p, sum + 1);
        if constexpr (Hessian) {
            hessian(slope, q * g[2] - along * g[3], sum + 4);
            const vec turned[3] = {g[2] * p[0], g[2] * p[1], g[2] * p[2]};
            add_outer(turned, s, sum + 4);
            add_outer(s, turned, sum + 4);
        }
    }

    [[gnu::always_inline]] void jerk(vec m, const vec* momentum, const vec* v, vec* sum) const {
        const vec relative[3] = {momentum[0] - m * v[0], momentum[1] - m * v[1], momentum[2] - m * v[2]};
        add_scaled(g[1], relative, sum);
        add_scaled(-g[2] * dot(s, relative), s, sum);
    }

    template <int Fields>
    [[gnu::always_inline]] void curl(const vec* gamma, const vec* own, vec* sum) const {
        vec swirl[3];
        cross(s, gamma, swirl);
        add_scaled(g[1], swirl, sum);
        if constexpr (Fields > 3) {
            vec twist[3];
            cross<sizeof(typename S::real) == sizeof(double)>(own, gamma, twist);
            add_scaled(g[2] * dot(swirl, own), s, sum + 3);
            add_scaled(g[1], twist, sum + 3);
        }
        if constexpr (Fields > 6) {
            vec* jacobian = sum + 6;
#pragma GCC unroll 3
            for (int i = 0; i < 3; ++i) {
                add_scaled(g[2] * swirl[i], s, jacobian + 3 * i);
                jacobian[3 * i + (i + 1) % 3] -= g[1] * gamma[(i + 2) % 3];
                jacobian[3 * i + (i + 2) % 3] += g[1] * gamma[(i + 1) % 3];
            }
        }
    }

    /// The velocity, Σ g₁ Γ, and all but the last of Σ g₂ (s × Γ) sᵀ, which has no trace: half the work of
    /// curl(). A small core's own term would swamp the second.
    [[gnu::always_inline]] void deferred_curl(const vec* gamma, vec* sum) const {
        vec swirl[3];
        cross(s, gamma, swirl);
        add_scaled(g[1], swirl, sum);
        add_scaled(g[1], gamma, sum + 3);
#pragma GCC unroll 8
        for (int k = 0; k < 8; ++k) sum[6 + k] += g[2] * swirl[k / 3] * s[k % 3];
    }

    [[gnu::always_inline]] void complex_charge(vec re, vec im, vec* sum) const {
        sum[0] += re * g[0] - im * g[2];
        sum[1] += re * g[2] + im * g[0];
        const vec slope[2] = {re * g[1] - im * g[3], re * g[3] + im * g[1]};
#pragma GCC unroll 6
        for (int i = 0; i < 6; ++i) sum[2 + i] += slope[i % 2] * s[i / 2];
    }
};

}  // namespace halofmm::kernels
