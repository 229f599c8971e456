// Direct sums between particles and the nodes of a cell, or between two sets of nodes. Unlike those of the
// near field, no pair touches, and most of them want the value alone.
#pragma once

#include "kernels/cells/cells.hpp"
#include "kernels/p2p/actions.hpp"

namespace halofmm::kernels {

template <class S>
class cell_sums {
    using vec = typename S::vec;

public:
    static void run(profile radial, double parameter, const point_sources& from, const point_targets& to) {
        const cell_sums sums{parameter, from, to};
        switch (radial) {
            case profile::plummer: return sums.with_dipoles<profile::plummer>();
            case profile::winckelmans: return sums.with_dipoles<profile::winckelmans>();
            case profile::yukawa: return sums.up_to<1, profile::yukawa, action::charge>();
            case profile::gaussian: return sums.up_to<1, profile::gaussian, action::charge>();
            case profile::inverse_square: return sums.up_to<1, profile::inverse_square, action::charge>();
            case profile::wave: return sums.up_to<1, profile::wave, action::complex_charge>();
            default: return sums.with_dipoles<profile::singular>();
        }
    }

    static void stokeslets(const point_sources& from, const point_targets& to) {
        cell_sums{0, from, to}.up_to<0, profile::singular, action::stokeslet>();
    }

    double parameter;  ///< the profile's width or wavenumber
    const point_sources& sources;
    const point_targets& targets;

private:
    template <profile Radial>
    void with_dipoles() const {
        if (sources.dipoles == nullptr) return up_to<2, Radial, action::charge_hessian>();
        // Dipoles act on the nodes of their cell. Only the measurement of errors wants their derivatives.
        targets.derivatives == 0 ? add<Radial, action::dipole, 1>()
                                 : up_to<2, Radial, action::dipole_hessian, 2>();
    }

    template <int Most, profile Radial, action Effect, int Least = 0>
    void up_to() const {
        constexpr int components = Effect == action::stokeslet ? 3 : Effect == action::complex_charge ? 2 : 1;
        with_constant<Most, Least>(targets.derivatives, [&](auto order) {
            add<Radial, Effect, components * derivative_count[order()]>();
        });
    }

    /// The compiler drops the work for all but the first `Fields`.
    template <profile Radial, action Effect, int Fields>
    void add() const {
        constexpr action_shape shape = shape_of(Effect);
        constexpr int charges = shape.strengths - shape.moments;
        const profiles<S, spacing::apart> radial{parameter, nullptr};
        const vec width2 = S::broadcast(parameter * parameter);
        const int wanted = Effect == action::dipole_hessian ? derivative_count[targets.derivatives] : Fields;
        for (int t = 0; t < targets.at.count; t += S::lanes) {
            const vec at[3] = {S::load(targets.at.axis[0] + t), S::load(targets.at.axis[1] + t),
                               S::load(targets.at.axis[2] + t)};
            vec sum[shape.fields] = {};
            for (int j = 0; j < sources.at.count; ++j) {
                const vec s[3] = {sources.at.axis[0][j] - at[0], sources.at.axis[1][j] - at[1],
                                  sources.at.axis[2][j] - at[2]};
                vec strength[shape.strengths];
#pragma GCC unroll 4
                for (int c = 0; c < shape.strengths; ++c) {
                    strength[c] =
                        S::broadcast(c < charges ? sources.strengths[c * sources.stride + j]
                                                 : sources.dipoles[(c - charges) * sources.stride + j]);
                }
                const ladder<S> f =
                    radial.template at<Radial, shape.depth>(s[0] * s[0] + s[1] * s[1] + s[2] * s[2], width2);
                actions<S>{f.g, s}.template add<Effect>(strength, nullptr, sum);
            }
#pragma GCC unroll 10
            for (int c = 0; c < Fields; ++c) {
                if (c < wanted)
                    S::add_to(targets.field + c * targets.stride + t, sum[c], 1, targets.at.count - t);
            }
        }
    }
};

}  // namespace halofmm::kernels
