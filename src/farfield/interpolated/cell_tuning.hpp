// The orders and leaf sizes that the methods on cells start from. The first order sets the speed only: if the
// estimated error of a result is too large, the order is raised.
//
// The constants here are fitted to errors and timings of the standard inputs.
#pragma once

#include <cmath>
#include "src/farfield/interpolated/operators/recipe.hpp"
#include "src/farfield/tuning.hpp"
#include "src/physics/model.hpp"
#include "src/support/overloaded.hpp"

namespace halofmm::farfield {

/// The entries of the kernel's matrix, as the operators have it.
inline int entries_of(const kernel& spec) {
    return std::visit(overloaded{[](const helmholtz&) { return 4; }, [](const stokes&) { return 9; },
                                 [](const custom_kernel& k) { return k.rows() * k.columns(); },
                                 [](const auto&) { return 1; }},
                      spec);
}

/// For 1/r and its gradient, not rounded.
inline double plain_order(method which, double tol) {
    const double at_six_digits = which == method::chebyshev ? 9.3 : 7.7;
    return at_six_digits + std::log(1e-6 / tol) / std::log(gain_per_order(which));
}

/// What a kernel needs beyond plain_order().
inline double extra_orders(method which, const kernel& spec) {
    const bool interpolates = which == method::chebyshev;
    return std::visit(overloaded{[](const gravity&) { return 0.6; },
                                 [&](const stokes&) { return interpolates ? -0.5 : 0.4; },
                                 [&](const custom_kernel&) { return interpolates ? -1.0 : -0.5; },
                                 [](const auto&) { return 0.0; }},
                      spec);
}

inline double nodes_of(method which, double order) {
    return which == method::chebyshev ? order * order * order : 6 * order * order;
}

/// Of one M2L of a scalar kernel, in ordered near pairs of 1/r.
inline double transfer_work(method which, double order) {
    return (which == method::ki_fft ? 1.6 : which == method::ki_svd ? 3 : 1.8) * order * order * order + 50;
}

/// The time of a near pair of a kernel, over that of 1/r.
inline double relative_pair_work(const kernel& spec) {
    return std::visit(overloaded{[](const helmholtz&) { return 3.0; }, [](const yukawa&) { return 2.0; },
                                 [](const gaussian&) { return 1.5; }, [](const stokes&) { return 1.3; },
                                 [](const vortex&) { return 0.6; },  // for each of its three channels
                                 [](const custom_kernel& k) { return 8 * std::sqrt(k.rows() * k.columns()); },
                                 [](const auto&) { return 1.0; }},
                      spec);
}

struct method_limits {
    double tightest_tol;
    int highest_order;
};

/// Surfaces are limited by rounding, Chebyshev by the size of its matrices.
inline method_limits limits_of(method which, const kernel& spec) {
    const bool scalar = entries_of(spec) == 1;
    if (which == method::chebyshev) return scalar ? method_limits{1e-8, 15} : method_limits{1e-7, 12};
    return scalar ? method_limits{1e-10, 16} : method_limits{1e-9, 15};
}

/// The order that serves most inputs on this grid. `channels` tell of outputs and dipoles beyond the kernel's
/// usual.
inline int first_cell_order(method which, double tol, const kernel& spec, const physics::interaction& pair,
                            const tree::cell_grid& grid, std::span<const physics::channel> channels = {}) {
    int derivatives = 1;
    for (const physics::channel& each : channels)
        derivatives = std::max(derivatives, each.highest_order + (each.dipole != physics::no_column ? 1 : 0));
    // Across half of the largest cell that can have a far list.
    const double phase = pair.radial == kernels::profile::wave ? pair.wavenumber * grid.side(2) / 2 : 0;
    const double order = plain_order(which, tol) + extra_orders(which, spec) + 1.2 * (derivatives - 1) +
                         std::max(phase - 2.25, 0.0);
    return std::clamp(static_cast<int>(std::ceil(order)), 3, limits_of(which, spec).highest_order);
}

inline tuning cell_tuning(method which, const kernel& spec, const options& settings) {
    tuning made(settings.tol, settings.leaf_size, relative_pair_work(spec));
    if (std::holds_alternative<custom_kernel>(spec))
        made.float_tol = 0, made.pair_work = relative_pair_work(spec);
    const double order = settings.order != 0
                             ? settings.order
                             : std::ceil(plain_order(which, settings.tol) + extra_orders(which, spec));
    made.typical_translation = transfer_work(which, order) * entries_of(spec);
    // A cell has 189 translations, and each of its particles meets those of 27 cells.
    const double population = std::sqrt(189 * made.typical_translation / (27 * made.pair_work));
    if (settings.leaf_size == 0) made.leaf_size = static_cast<std::uint32_t>(population / tuning::best_share);
    made.best_population = tuning::best_share * made.leaf_size;
    // A near pair serves both sides, where M2P and P2L are two sums in double.
    made.few = nodes_of(which, order) * (made.float_tol > 0 ? 3 : 1.5);
    return made;
}

/// Of one evaluation, and a share of the operators' making, in pairs of a direct sum.
inline double expected_work(method which, double order, double sources, double targets, bool homogeneous) {
    constexpr double evaluations = 10;  // that the operators are taken to serve
    const double nodes = nodes_of(which, order);
    const double making = (which == method::ki_fft ? 1000 : 3000) * nodes * nodes * (homogeneous ? 1 : 4);
    return making / evaluations + (sources + targets) * nodes +
           targets * 2 * std::sqrt(189 * 27 * transfer_work(which, order));
}

}  // namespace halofmm::farfield
