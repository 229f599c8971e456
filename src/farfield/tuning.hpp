// What follows from the tolerance before any particle is seen. These choices set the speed only: the accuracy
// comes from the orders, which are chosen for each pair once the strengths are known.
#pragma once

#include <cstdint>

#include "src/physics/interaction.hpp"
#include "src/tree/acceptance.hpp"

namespace halofmm::farfield {

inline constexpr int highest_order = 64;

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

    /// For a tree of the cells of `grid`, or one of spheres if that is null.
    [[nodiscard]] tree::acceptance_criterion criterion(const tree::cell_grid* grid, double cutoff) const {
        if (grid != nullptr) return tree::cell_criterion{*grid, few, cutoff};
        return tree::sphere_criterion{rule.reach, cutoff};
    }

    /// Leaves hold from an eighth of `leaf_size` up, and are fastest near the geometric middle.
    static constexpr double best_share = 0.38;
    [[nodiscard]] double best_population() const { return best_share * leaf_size; }

    /// The work of one particle's P2M and L2P.
    [[nodiscard]] double particle_work() const { return 2 * typical_translation; }
};

double pair_cost(const kernel& spec, kernels::profile radial);

/// The time of one M2L over that of one ordered near pair in double.
constexpr double translation_work(int order, bool in_float) {
    return (2.0 * order * order * order + 16 * order * order) / (in_float ? 20 : 10) + 80;
}

}  // namespace halofmm::farfield
