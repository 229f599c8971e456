#include "src/farfield/interpolated/cell_method.hpp"

#include <cmath>

#include "src/farfield/interpolated/cell_tuning.hpp"
#include "src/farfield/interpolated/level_kernel.hpp"
#include "src/farfield/methods.hpp"
#include "src/support/refusal.hpp"

namespace halofmm::farfield {
namespace {

/// A level with no more translations than this sums them from node to node, and saves making its tables.
constexpr double few_translations = 32;

/// Of the value, in the farthest transfers. There it is small if the method suits the kernel or the kernel
/// has decayed.
double distant_error(const matrix& errors) {
    const double size = errors(0, probe_table::field_nearby);
    return size > 0 ? errors(0, distance_classes - 1) / size : 0;
}

}  // namespace

level cell_method::level_for(const physics::interaction& pair, double half_width, int order,
                             double translations) const {
    if (2 * half_width > range_of(pair)) return {};
    const physics::interaction seen = seen_by(which, pair);
    const level_kernel scaled(seen, half_width, store.microkernels);
    const level_operators& made =
        store.get(scaled.in_cell, {which, order, is_homogeneous(seen) || translations > few_translations});
    if (pair.custom != nullptr && settings.order == 0)
        check_convergence(scaled.in_cell, order, made.errors());
    return {&made, scaled.factor, half_width};
}

/// Nothing is known of a user's kernel but what two orders show.
void cell_method::check_convergence(const cell_kernel& in_cell, int order, const matrix& errors) const {
    const double error = distant_error(errors);
    if (error <= settings.tol) return;
    const double gain =
        std::sqrt(error / distant_error(store.get(in_cell, {which, order + 2, false}).errors()));
    if (error <= settings.tol * std::pow(gain, highest_order() - order)) return;
    refuse(name_of(which), " cannot reach a tol of ", settings.tol, " for the ", physics::name_of(spec),
           " kernel: its error of ", error, " at order ", order, " falls too slowly, so the kernel is not ",
           which == method::chebyshev ? "smooth enough" : "elliptic, or oscillates too fast");
}

tuning cell_method::tuning_for(const physics::interaction& /*pair*/) const {
    return cell_tuning(which, spec, settings);
}

std::optional<tree::cell_grid> cell_method::grid_for(const physics::interaction& pair,
                                                     const tree::box& bounds, double side) const {
    const physics::interaction seen = seen_by(which, pair);
    tree::cell_grid grid(bounds, side, is_homogeneous(seen));
    grid.use_no_side_below(least_cell_side(seen, settings.tol));
    return grid;
}

int cell_method::first_order(const physics::model& model, double tol, precision /*numbers*/,
                             const tree::cell_grid* grid) const {
    return first_cell_order(which, tol, spec, model.pair, *grid, model.channels);
}

int cell_method::highest_order() const { return limits_of(which, spec).highest_order; }

/// Makes what the levels from 2 on are likely to need.
int cell_method::precompute(const physics::interaction& pair, const tree::box& bounds, int levels) {
    const tree::cell_grid grid(bounds, 0, false);
    const operator_store::insistence on_storing(store);
    const int order =
        settings.order != 0 ? settings.order : first_cell_order(which, settings.tol, spec, pair, grid);
    for (int at = 2; at <= levels; ++at) {
        for (const double translations : {0.0, few_translations + 1})
            static_cast<void>(level_for(pair, grid.side(at) / 2, order, translations));
    }
    return order;
}

}  // namespace halofmm::farfield
