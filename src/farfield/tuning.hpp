// What follows from the tolerance before any particle is seen. These choices set the speed only: the accuracy
// comes from the orders, which are chosen for each pair once the strengths are known.
#pragma once

#include <cstdint>

#include "kernels/smoothed/taylor.hpp"
#include "src/physics/catalogue.hpp"
#include "src/physics/interaction.hpp"
#include "src/tree/acceptance.hpp"

namespace halofmm::farfield {

using physics::highest_order;

struct tuning {
    /// A `leaf_size` of 0 follows `tol`. `pair_cost` is what a near pair costs beside a translation, relative
    /// to the plain Laplace kernel.
    tuning(double tol, int leaf_size, double pair_cost = 1);

    std::uint32_t leaf_size;
    tree::sphere_criterion rule;
    /// An order that serves all pairs of most inputs. Where it does not, the upward pass runs again.
    int multipole_order;
    /// The tolerance, or 0 if it is too tight for float in the near field.
    double float_tol;
    /// The work of a translation of average order, in the unit of translation_work().
    double typical_translation;
    /// The same of one near pair.
    double pair_work;
    double few = 0;  ///< as in tree::cell_criterion

    /// The work of a core's tail, over that of a near pair.
    static constexpr double tail_share = 0.6;

    /// Leaves hold from an eighth of `leaf_size` up, and are fastest near the geometric middle.
    static constexpr double best_share = 0.38;
    /// What evenly spread particles should put in a leaf.
    double best_population;

    /// The work of one particle's P2M and L2P.
    [[nodiscard]] double particle_work() const { return 2 * typical_translation; }
};

double pair_cost(const kernel& spec, kernels::profile radial);

/// The time of one M2L over that of one ordered near pair in double.
constexpr double translation_work(int order, bool in_float) {
    return (2.0 * order * order * order + 16 * order * order) / (in_float ? 20 : 10) + 80;
}

/// The same of one between Taylor expansions, which has C(order + 5, 6) products.
constexpr double taylor_work(int order) {
    const double steps = kernels::taylor_terms(order) * (order + 3) / 4.0;
    return 120 + steps * (0.35 + 0.13 * (order + 4) * (order + 5) / 30);
}

}  // namespace halofmm::farfield
