// The ladders gₖ of law.hpp to any height, for the profiles that have a width, and their Taylor coefficients
// in the squared width s. A pair's lengths are in a unit of its own, which keeps the rungs within range.
#pragma once

#include "kernels/simd/elementary.hpp"
#include "kernels/smoothed/taylor.hpp"

namespace halofmm::kernels {

template <class S>
class tall_ladder {
    using vec = typename S::vec;

public:
    vec inverse_unit;
    vec g[highest_taylor_order + most_width_terms + 1];

    /// The first `count` rungs of sʲ/j! ∂ʲg/∂sʲ, for j = `width_term`. Neither r² nor s may be zero.
    // NOLINTNEXTLINE(clang-analyzer-optin.cplusplus.UninitializedObject): what is read gets filled
    tall_ladder(smoothed_form form, int width_term, vec r2, vec s, int count)
        : inverse_unit(S::inverse_sqrt(form.radial == profile::spline ? r2 : r2 + s)) {
        r2 *= inverse_unit * inverse_unit, s *= inverse_unit * inverse_unit;
        if (form.radial == profile::spline) {
            spline(S::inverse_sqrt(s), count + width_term);
            to_width_term(width_term, r2, count);
        } else if (form.radial == profile::blob) {
            blob(r2, s, count + width_term);
            to_width_term(width_term, r2, count);
        } else if (width_term == 0) {
            algebraic(form, r2, s, count);
        } else {
            algebraic_width_term(form.radial, width_term, s, count);
        }
    }

private:
    /// Every profile is homogeneous in r and √s together, so Euler's theorem gives each term from the last.
    void to_width_term(int width_term, vec r2, int count) {
        for (int j = 0; j < width_term; ++j) {
            const double share = 0.5 / (j + 1);
            for (int k = 0; k + j + 1 < count + width_term; ++k)
                g[k] = share * (r2 * g[k + 1] - (2.0 * (k + j) + 1) * g[k]);
        }
    }

    /// With r² + s = 1, in closed form. Euler's theorem would cancel to noise far out, where these kernels
    /// are still expanded.
    void algebraic_width_term(profile radial, int j, vec s, int count) {
        vec rung = S::broadcast(1);
        for (int i = 0; i < j; ++i) rung *= s * (-(i + 0.5) / (i + 1));
        for (int k = 0; k < count; rung *= 2.0 * (k++ + j) + 1)
            g[k] = radial == profile::plummer ? rung : rung * ((k + j + 0.5) * s + (1.0 - j));
    }

    /// With r² + s = 1. What Plummer's rung lacks of a point's is carried along, so it does not cancel.
    void algebraic(smoothed_form form, vec r2, vec s, int count) {
        const vec core = form.radial == profile::winckelmans ? s : vec{};
        const vec inverse = S::inverse_sqrt(r2);
        const vec growth = form.residual ? s * inverse * inverse : vec{};
        vec relative = form.residual ? -s * inverse / (1 + r2 * inverse) : S::broadcast(1);
        double point = 1;
        for (int k = 0; k < count; point *= 2 * k++ + 1) {
            g[k] = point * (relative + (k + 0.5) * core);
            relative += growth * (relative - 1);
        }
    }

    /// With r = 1. The piece that holds u = r/w is a sum of powers of r, which is continued beyond its
    /// joints.
    void spline(vec u, int count) {
        constexpr int pieces = 6;
        constexpr double powers[pieces] = {-1, 0, 2, 3, 4, 5};
        constexpr double inner[pieces] = {0, 2.8, -16.0 / 3, 0, 9.6, -6.4};
        constexpr double outer[pieces] = {-1.0 / 15, 3.2, -32.0 / 3, 16, -9.6, 32.0 / 15};
        const vec u3 = u * u * u;
        vec terms[pieces] = {S::broadcast(1), u, u3, u3 * u, u3 * u * u, u3 * u3};
        for (int i = 0; i < pieces; ++i) {
            const vec within = terms[i] * (u < 0.5 ? S::broadcast(inner[i]) : S::broadcast(outer[i]));
            terms[i] = u < 1 ? within : S::broadcast(i == 0 ? 1 : 0);
        }
        for (int k = 0; k < count; ++k) {
            g[k] = (terms[0] + terms[1]) + (terms[2] + terms[3]) + (terms[4] + terms[5]);
#pragma GCC unroll 6
            for (int i = 0; i < pieces; ++i) terms[i] *= 2 * k - powers[i];
        }
    }

    /// Boys's functions: downwards from a series, or upwards from 1/r where erfc is below rounding.
    void blob(vec r2, vec s, int count) {
        constexpr double root_2_over_pi = 0.797884560802865355880;
        const vec sharpness = S::inverse_sqrt(s);
        const vec rho2 = r2 * sharpness * sharpness;
        const auto is_near = rho2 < 72;
        vec density[highest_taylor_order + most_width_terms + 1];
        density[0] = root_2_over_pi * sharpness * elementary<S>::decay(rho2 / 2);
        for (int k = 1; k < count; ++k) density[k] = density[k - 1] * (sharpness * sharpness);

        g[0] = S::inverse_sqrt(r2);
        for (int k = 1; k < count; ++k) g[k] = ((2.0 * k - 1) * g[k - 1] - density[k - 1]) * (g[0] * g[0]);

        const vec step = is_near ? rho2 : vec{};
        vec term = S::broadcast(1.0 / (2 * count - 1));
        vec series{};
        for (double odd = 2 * count + 1; S::any_less(series, 0x1p53 * term); odd += 2)
            series += term, term *= step * (1 / odd);
        vec rung = series * density[count - 1];
        for (int k = count - 1; k >= 0; --k) {
            g[k] = is_near ? rung : g[k];
            if (k > 0) rung = (r2 * rung + density[k - 1]) * (1.0 / (2 * k - 1));
        }
    }
};

template <class S>
double ladder_at(smoothed_form form, int width_term, double r2, int count, double* rungs) {
    const tall_ladder<S> found(form, width_term, S::broadcast(r2), S::broadcast(1), count);
    for (int k = 0; k < count; ++k) rungs[k] = found.g[k][0];
    return 1 / found.inverse_unit[0];
}

}  // namespace halofmm::kernels
