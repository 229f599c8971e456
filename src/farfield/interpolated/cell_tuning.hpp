// The orders and leaf sizes that the methods on cells start from. The first order sets the speed only: if the
// estimated error of a result is too large, the order is raised.
#pragma once

#include "src/farfield/interpolated/operators/recipe.hpp"
#include "src/farfield/tuning.hpp"
#include "src/physics/model.hpp"

namespace halofmm::farfield {

struct method_limits {
    double tightest_tol;
    int highest_order;
};

method_limits limits_of(method which, const kernel& spec);

/// The order that serves most inputs on this grid. `channels` tell of outputs and dipoles beyond the kernel's
/// usual.
int first_cell_order(method which, double tol, const kernel& spec, const physics::interaction& pair,
                     const tree::cell_grid& grid, std::span<const physics::channel> channels = {});

tuning cell_tuning(method which, const kernel& spec, const options& settings);

/// For 1/r and its gradient, not rounded.
double plain_order(method which, double tol);

/// Of one evaluation, and a share of the operators' making, in pairs of a direct sum.
double expected_work(method which, double order, double sources, double targets, bool homogeneous);

}  // namespace halofmm::farfield
