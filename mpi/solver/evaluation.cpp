#include "mpi/solver/evaluation.hpp"

#include <cmath>

#include "mpi/solver/error_gauge.hpp"
#include "mpi/solver/momentum.hpp"
#include "src/accuracy/constants.hpp"
#include "src/farfield/interpolated/cell_tuning.hpp"
#include "src/farfield/interpolated/level_kernel.hpp"

namespace halofmm::mpi {
namespace {

using accuracy::field_scale;

/// Each round gains at least the digits of the tolerance, so this many reach the rounding of double.
constexpr int most_rounds = 10;

constexpr const char* overflow_message =
    "the field overflows: two particles are closer than 1e-75 of their extent";

constexpr const char* unsure_notice =
    "the estimated error is above the tolerance even at the method's highest order: the field cancels or has "
    "decayed";

/// Drives the passes until the field that they give bears out the orders that they used.
class convergence {
public:
    convergence(context& run, plan& layout, passes& steps, error_gauge& gauge, double float_tol)
        : run_(run),
          plan_(layout),
          steps_(steps),
          model_(steps.values().model),
          gauge_(gauge),
          float_tol_(float_tol) {}

    /// Returns the size of the field.
    field_scale reach() {
        field_scale guess = first_guess();
        for (int round = 1; round <= most_rounds; ++round) {
            if (round > 1) steps_.redo_near_field(float_tol_);
            if (float_tol_ > 0)
                run_.together(phase::near, [&] { steps_.mend_near_field(gauge_.allowed_rounding(guess)); });
            steps_.add_far_field(choose_orders(guess));
            field_scale found = gauge_.measure(steps_.values());
            if (!found.is_finite()) {
                if (steps_.multipoles().numbers == precision::float64) throw error(overflow_message);
                steps_.remake_multipoles({steps_.multipoles().order, precision::float64});
                continue;
            }
            const bool near_is_good =
                float_tol_ == 0 || gauge_.audit_is_clean(steps_.audit(), steps_.values(), found);
            if (near_is_good && gauge_.bears_out(guess, found)) return found;
            if (!near_is_good) float_tol_ = 0;
            guess = std::move(found);
        }
        throw error("the size of the field did not settle, so the tolerance cannot be promised");
    }

    /// The same for the methods on cells: raises their one order until its estimated error is small enough.
    /// Gives up if the method was not asked for, and that order would cost more than the direct sum.
    std::optional<field_scale> reach_by_one_order() {
        const int highest = farfield::limits_of(run_.method, run_.spec).highest_order;
        while (true) {
            const int order = steps_.multipoles().order;
            steps_.add_far_field(order);
            field_scale found = gauge_.measure(steps_.values());
            if (!found.is_finite())
                throw error(model_.pair.custom != nullptr ? "the kernel gave a field that is NaN or infinite"
                                                          : overflow_message);
            const int needed = order_needed(found, order, highest);
            if (needed > order && direct_sum_beats(std::min(needed, highest))) return {};
            const bool near_is_good = float_tol_ == 0 || float_sufficed(found);
            if (!near_is_good) float_tol_ = 0;
            if (needed > order && order < highest) {
                steps_.remake_multipoles({std::min(needed, highest), precision::float64});
            } else if (near_is_good) {
                if (needed > order) run_.notices.emplace_back(unsure_notice);
                return found;
            }
            steps_.redo_near_field(float_tol_);
        }
    }

private:
    /// Collective, like most of what follows. The background of a periodic cube cancels nearly all the field
    /// of its masses, and a sketch would miss what is left.
    field_scale first_guess() {
        if (model_.pair.period == 0 || !std::holds_alternative<gravity>(run_.spec))
            return gauge_.measure(steps_.values(), true);
        const physics::field rough =
            steps_.with_rough_far_field(std::min(accuracy::rough_order, steps_.multipoles().order));
        field_scale guess = gauge_.measure(rough);
        if (float_tol_ > 0 && !gauge_.audit_is_clean(steps_.audit(), rough, guess))
            steps_.redo_near_field(float_tol_ = 0);
        return guess;
    }

    /// Without a guess, no leaf was mended beforehand.
    bool float_sufficed(const field_scale& found) {
        bool every_leaf = true;
        run_.together(phase::near, [&] {
            every_leaf = std::ranges::equal(steps_.near_rounding().numbers,
                                            gauge_.allowed_rounding(found).numbers, std::less_equal{});
        });
        return !run_.comm.any(!every_leaf) && gauge_.audit_is_clean(steps_.audit(), steps_.values(), found);
    }

    farfield::demand demand_at(const field_scale& scale) {
        farfield::demand need;
        run_.together(phase::orders,
                      [&] { need = plan_.far->choose_orders(gauge_.in_channels(scale), gauge_.tol()); });
        std::array<std::int64_t, 4> most{need.order, need.order_to_judge, need.needs_double ? 1 : 0,
                                         need.local_order};
        run_.comm.reduce(most, MPI_MAX);
        return {static_cast<int>(most[0]), static_cast<int>(most[1]), most[2] != 0,
                static_cast<int>(most[3])};
    }

    /// Returns the order of the downward pass, having made the multipoles again if they fall short.
    int choose_orders(const field_scale& scale) {
        const farfield::demand need = demand_at(scale);
        const multipole_form have = steps_.multipoles();
        // The top order is that of a list's very worst pair, which can spare one degree.
        const auto enough = [&](int top) { return std::max(top - 1, std::min(top, have.order)); };
        const int order = std::max({enough(need.order), need.order_to_judge, have.order});
        const bool widen =
            have.numbers == precision::float32 && (need.needs_double || order > kernels::highest_float_order);
        if (order > have.order || widen)
            steps_.remake_multipoles({order, widen ? precision::float64 : have.numbers});
        const bool judged_blindly = need.order_to_judge > have.order || widen;
        return judged_blindly ? choose_orders(scale) : enough(std::max(need.order, need.local_order));
    }

    [[nodiscard]] bool direct_sum_beats(int order) const {
        if (run_.settings.method != method::automatic) return false;
        const auto total = [&](const owned_set& set) {
            return run_.comm.sum(static_cast<double>(set.tree.origin.size()));
        };
        const double sources = total(*plan_.sources);
        const double targets = total(plan_.targets());
        return sources * targets < farfield::expected_work(run_.method, order, sources, targets,
                                                           farfield::is_homogeneous(plan_.pair));
    }

    /// From the estimated errors of a far field on cells at this order; above `highest` if none will do.
    int order_needed(const field_scale& scale, int order, int highest) {
        farfield::channel_errors errors;
        run_.together(phase::orders, [&] { errors = plan_.far->errors(); });
        const auto suffices = [&](int needed) {
            const double gain = std::pow(farfield::gain_per_order(run_.method), needed - order);
            return gauge_.tally(errors, scale, accuracy::cell_share * gain).within_limits();
        };
        int needed = order;
        while (needed <= highest && !suffices(needed)) ++needed;
        return needed;
    }

    context& run_;
    plan& plan_;
    passes& steps_;
    const physics::model& model_;
    error_gauge& gauge_;
    double float_tol_;  ///< of the near field; 0 once float has proved too rough
};

void conserve_momentum(context& run, passes& steps, const field_scale& scale) {
    const physics::model& model = steps.values().model;
    for (std::size_t output = 0; output < model.outputs.size(); ++output) {
        const physics::output& which = model.outputs[output];
        if (which.name != physics::quantity::acceleration) continue;
        const double floor = which.small_values == physics::allowance::median ? scale.floor(output) : 0;
        cancel_net_force(run, steps.strengths()[which.set * model.shape.strengths], which, floor,
                         steps.values().values);
    }
}

int expected_order(const context& run, const plan& layout, const request& task, bool single) {
    // The worst pair of many sets, or of many images, tends to need one degree more.
    const int margin = task.given.model.sets > 2 || layout.pair.period > 0 ? 1 : 0;
    if (!layout.space.grid)
        return std::min(run.tuning.multipole_order + margin,
                        single ? kernels::highest_float_order : farfield::highest_order);
    const int usual = farfield::first_order(run.method, run.settings.tol * task.tightening, run.spec,
                                            layout.pair, *layout.space.grid, task.given.model.channels);
    return std::clamp(task.missed_order + 1, usual, farfield::limits_of(run.method, run.spec).highest_order);
}

}  // namespace

outcome evaluate_plan(context& run, plan& layout, const request& task) {
    const bool tightened = task.tightening < 1;
    const bool single = !tightened && run.settings.precision == precision::float32;
    const int fixed = run.settings.order;
    const double float_tol = single || (!tightened && fixed == 0) ? run.tuning.float_tol : 0;
    passes steps(run, layout, task.given,
                 {fixed > 0 ? fixed : expected_order(run, layout, task, single),
                  single ? precision::float32 : precision::float64},
                 float_tol);
    error_gauge gauge(run, layout, task.given.model, run.settings.tol * task.tightening);
    convergence driver(run, layout, steps, gauge, float_tol);
    if (fixed > 0) {
        layout.far->fix_orders(fixed);
        steps.add_far_field(fixed);
    }
    const std::optional<field_scale> scale = fixed > 0           ? gauge.measure(steps.values())
                                             : layout.space.grid ? driver.reach_by_one_order()
                                                                 : driver.reach();
    outcome unfinished;
    unfinished.left_to_direct_sum = !scale;
    if (scale) unfinished.widening = gauge.widening_for(*scale);
    if (!scale || unfinished.widening > 1) return unfinished;
    const auto* stars = std::get_if<gravity>(&run.spec);
    if (stars != nullptr && stars->conserve_momentum && !layout.separate_targets)
        conserve_momentum(run, steps, *scale);
    return steps.finish();
}

}  // namespace halofmm::mpi
