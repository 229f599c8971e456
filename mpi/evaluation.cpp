#include "mpi/evaluation.hpp"

#include <cmath>

#include "src/farfield/field_scale.hpp"

namespace halofmm::mpi {
namespace {

using farfield::field_scale;
using farfield::node_values;

/// The result may be this much smaller than the guess; the error budgets leave room for it.
constexpr double tolerable_overestimate = 1.6;
/// The share of the tolerance that rounding in the near field may take.
constexpr double near_rounding_share = 0.4;
/// Each round gains at least the digits of the tolerance, so this many reach the rounding of double.
constexpr int most_rounds = 10;

constexpr const char* overflow_message =
    "the field overflows: two particles are closer than 1e-75 of their extent";

/// Drives the passes until the field that they give bears out the orders that they used.
class convergence {
public:
    convergence(context& run, plan& layout, passes& steps, const request& task, double float_error)
        : run_(run),
          plan_(layout),
          steps_(steps),
          task_(task),
          targets_(layout.targets().tree),
          tol_(run.settings.tol * task.tightening),
          float_error_(float_error) {}

    void reach() {
        field_scale guess = measure(true);
        for (int round = 1; round <= most_rounds; ++round) {
            const bool rough = float_error_ > 0 && !near_terms_fit_float(guess);
            if (rough) float_error_ = 0;
            if (rough || round > 1) steps_.redo_near_field(float_error_);
            steps_.add_far_field(choose_orders(guess));
            field_scale found = measure(false);
            if (overflows(found)) {
                if (steps_.multipoles().numbers == precision::float64) throw error(overflow_message);
                steps_.remake_multipoles({steps_.multipoles().order, precision::float64});
                continue;
            }
            const bool near_is_good = float_error_ == 0 || audit_is_clean(found);
            if (near_is_good && is_within(guess.by_node(), found, tolerable_overestimate)) return;
            if (!near_is_good) float_error_ = 0;
            guess = std::move(found);
        }
        throw error("the size of the field did not settle, so the tolerance cannot be promised");
    }

private:
    /// Collective, like most of what follows.
    farfield::demand demand_at(const field_scale& scale) {
        farfield::demand need;
        run_.together(phase::orders, [&] { need = plan_.far->choose_orders(times(scale, tol_), tol_); });
        std::array<std::int64_t, 3> most{need.order, need.order_to_judge, need.needs_double ? 1 : 0};
        run_.comm.reduce(most, MPI_MAX);
        return {static_cast<int>(most[0]), static_cast<int>(most[1]), most[2] != 0};
    }

    /// Returns the order of the downward pass, having made the multipoles again if they fall short.
    int choose_orders(const field_scale& scale) {
        const farfield::demand need = demand_at(scale);
        const multipole_form have = steps_.multipoles();
        // The top order is that of a list's very worst pair, which can spare one degree.
        const int enough = std::max(need.order - 1, std::min(need.order, have.order));
        const int order = std::max({enough, need.order_to_judge, have.order});
        const bool widen =
            have.numbers == precision::float32 && (need.needs_double || order > kernels::highest_float_order);
        if (order > have.order || widen)
            steps_.remake_multipoles({order, widen ? precision::float64 : have.numbers});
        const bool judged_blindly = need.order_to_judge > have.order || widen;
        return judged_blindly ? choose_orders(scale) : enough;
    }

    [[nodiscard]] bool overflows(const field_scale& scale) const {
        return (task_.wanted[0] && !scale.finite()[0]) || (task_.wanted[1] && !scale.finite()[1]);
    }

    field_scale measure(bool with_sketch) {
        std::optional<field_scale> scale;
        run_.together(phase::orders, [&] {
            scale.emplace(targets_, steps_.values(),
                          with_sketch ? plan_.far->sketch() : std::vector<physics::field_value>(),
                          *run_.pool);
        });
        run_.comm.reduce(scale->histogram, MPI_SUM);
        scale->apply_median();
        return std::move(*scale);
    }

    /// An output that nobody wants has no limit.
    [[nodiscard]] node_values times(const field_scale& scale, double factor) const {
        node_values limits = scale.by_node();
        for (auto& limit : limits) {
            for (std::size_t output = 0; output < limit.size(); ++output) {
                limit[output] = task_.wanted[output] ? factor * limit[output] : tree::box::infinity;
            }
        }
        return limits;
    }

    template <class Fill>
    bool tally_is_within_limits(Fill fill) {
        farfield::error_tally tally;
        run_.together(phase::orders, [&] { fill(tally); });
        run_.comm.reduce(tally.sums, MPI_SUM);
        return tally.within_limits();
    }

    bool is_within(const node_values& sizes, const field_scale& scale, double factor) {
        return tally_is_within_limits(
            [&](farfield::error_tally& tally) { tally.add_leaves(targets_, sizes, times(scale, factor)); });
    }

    bool audit_is_clean(const field_scale& scale) {
        return tally_is_within_limits([&, share = near_rounding_share * tol_](farfield::error_tally& tally) {
            for (const auto& [target, error2] : steps_.audit()) {
                for (std::size_t output = 0; output < error2.size(); ++output) {
                    const double own =
                        std::sqrt(physics::squared_magnitudes(steps_.values()[target])[output]);
                    const double far_above = 10 * share * std::max(own, scale.median()[output]);
                    if (task_.wanted[output])
                        tally.add(output, 1, std::sqrt(error2[output]), share * own, far_above);
                }
            }
        });
    }

    bool near_terms_fit_float(const field_scale& scale) {
        node_values rounding;
        run_.together(phase::orders, [&] {
            for (tree::node_id id = 0; id < targets_.nodes.size(); ++id)
                rounding.push_back(plan_.near->rounding(id));
        });
        return is_within(rounding, scale, near_rounding_share * tol_);
    }

    context& run_;
    plan& plan_;
    passes& steps_;
    const request& task_;
    const tree::octree& targets_;
    double tol_;
    double float_error_;  ///< of the near field; 0 once float has proved too rough
};

}  // namespace

outcome evaluate_plan(context& run, plan& layout, const request& task) {
    const bool tightened = task.tightening < 1;
    const bool single = !tightened && run.settings.precision == precision::float32;
    const int fixed = run.settings.order;
    const int expected =
        std::min(run.tuning.multipole_order, single ? kernels::highest_float_order : farfield::highest_order);
    const double float_error = single || (!tightened && fixed == 0) ? run.tuning.near_float_error : 0;
    passes steps(run, layout, task.strengths,
                 {fixed > 0 ? fixed : expected, single ? precision::float32 : precision::float64},
                 float_error);
    if (fixed > 0) {
        layout.far->fix_orders(fixed);
        steps.add_far_field(fixed);
    } else {
        convergence(run, layout, steps, task, float_error).reach();
    }
    return steps.finish();
}

}  // namespace halofmm::mpi
