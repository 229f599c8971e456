#include "mpi/solver/controller.hpp"

namespace halofmm::mpi {
namespace {

/// Each retry changes one thing for good: a smaller guess gains at least the digits of the tolerance, and the
/// lists' tolerance falls threefold. So far fewer rounds than this reach the rounding of double.
constexpr int most_rounds = 64;
constexpr int most_checks = 4;

/// From here on, expansions seldom need more digits or degrees than float has, so they start in it.
constexpr double loosest_double_tol = 3e-4;
/// In double, most inputs can read so many of the top degrees in float, down to the second number.
constexpr int usual_float_degrees = 14;
constexpr int least_wide_order = 7;

constexpr const char* overflow_message =
    "the field overflows: two particles are closer than 1e-75 of their extent";

constexpr const char* unsure_notice =
    "the estimated error is above the tolerance even at the method's highest order: the field cancels or has "
    "decayed";

/// Whether evenly spread masses have hardly any field: against a background, or in a thin slab.
bool cancels_masses(const tree::periodic_box& space) {
    const auto& [low, high] = space.bounds();
    const double volume = (high[0] - low[0]) * (high[1] - low[1]) * (high[2] - low[2]);
    return space.periodic_axes() == 3 ||
           (space.periodic_axes() == 2 && 2 * volume < space.measure() * space.longest_period());
}

}  // namespace

outcome controller::solve() {
    for (int round = 0; round < most_rounds; ++round) {
        plan_.update(where_, given_.model.pair, settings_.tol * tightening_);
        std::optional<outcome> result = time_into(summary_.seconds.evaluate, [&] {
            return plan_.has_trees() ? try_multipoles() : evaluate_directly(env_, where_, given_);
        });
        if (result && time_into(summary_.seconds.check, [&] { return passes_check(*result); }))
            return std::move(*result);
    }
    throw error("the size of the field did not settle, so the tolerance cannot be promised");
}

/// Once the check has missed, nothing runs in float that can be kept from it.
attempt controller::first_attempt() const {
    const double tol = settings_.tol * tightening_;
    const bool fixed = settings_.order > 0;
    const farfield::far_method& far = plan_.far_method();
    const auto usual_in = [&](precision numbers) {
        return std::max(plan_.orders.expected(),
                        far.first_order(given_.model, tol, numbers, plan_.decomposition().space().cells()));
    };
    const bool tries_float = !fixed && usual_in(precision::float64) <= kernels::highest_float_order &&
                             tol >= loosest_double_tol && plan_.method() == method::solid &&
                             plan_.orders.float_served();
    const bool single = tightening_ == 1 && (tries_float || settings_.precision == precision::float32);
    const precision numbers = single ? precision::float32 : precision::float64;
    const int usual =
        std::min(usual_in(numbers), single ? kernels::highest_float_order : far.highest_order());
    const int order = fixed ? settings_.order : std::clamp(missed_order_ + 1, usual, far.highest_order());
    return {.tol = tol,
            .float_tol = single || (tightening_ == 1 && !fixed) ? plan_.tuning().float_tol : 0,
            .order = order,
            .numbers = numbers,
            .wide_order = fixed ? order
                                : std::max({least_wide_order, order - usual_float_degrees,
                                            plan_.orders.expected_wide()}),
            .order_is_fixed = fixed,
            .background_cancels = cancels_masses(where_.space) && std::holds_alternative<gravity>(spec_)};
}

/// Nothing if the result calls for a retry.
std::optional<outcome> controller::try_multipoles() {
    attempt& how = attempt_ ? *attempt_ : attempt_.emplace(first_attempt());
    error_gauge gauge(env_, plan_, given_.model, how.tol);
    evaluator fmm(env_, plan_, given_, gauge);
    fmm.evaluate(how);
    unsure_ = false;
    accuracy::field_scale found = gauge.measure(fmm.values());
    const judgement next = review(fmm, gauge, found, how);
    // A guess belongs to one tree, and an order to one method.
    if (next != judgement::attempt_again) attempt_.reset();
    if (next != judgement::accept) return {};
    if (unsure_) summary_.notices.emplace_back(unsure_notice);
    const auto* stars = std::get_if<gravity>(&spec_);
    if (stars != nullptr && stars->conserve_momentum && where_.targets_are_sources())
        fmm.cancel_net_force(found);
    return fmm.results();
}

/// Holds the estimates of each error against the field that came out, and makes the change that a retry
/// needs.
controller::judgement controller::review(evaluator& fmm, error_gauge& gauge, accuracy::field_scale& found,
                                         attempt& how) {
    if (!how.order_is_fixed) {
        if (!found.is_finite()) {
            if (std::exchange(how.numbers, precision::float64) == precision::float32)
                return judgement::attempt_again;
            throw error(given_.model.pair.custom != nullptr
                            ? "the kernel gave a field that is NaN or infinite"
                            : overflow_message);
        }
        const bool guess_held = guess_holds(fmm, gauge, found, how);
        const bool float_held = how.float_tol == 0 || float_sufficed(fmm, gauge, found, how);
        if (!float_held) how.float_tol = 0;
        if (!guess_held) {
            how.guess = std::move(found);
            return judgement::attempt_again;
        }
        if (const judgement next = review_order(gauge, found, how); next != judgement::accept) return next;
        if (!float_held) return judgement::attempt_again;
    }
    const double factor = gauge.list_tightening(found);
    if (factor == 1) return judgement::accept;
    plan_.tighten_lists(factor);
    return judgement::plan_again;
}

/// Among many targets, the field of some nearly cancels by chance. That is not worth a whole new evaluation.
bool controller::guess_holds(evaluator& fmm, error_gauge& gauge, accuracy::field_scale& found, attempt& how) {
    if (!how.guess || gauge.bears_out(*how.guess, found)) return true;
    const auto leaves = gauge.few_overestimated(*how.guess, found);
    if (!leaves) return false;
    how.guess = std::move(found);
    fmm.revise(*leaves, how);
    found = gauge.measure(fmm.values());
    return found.is_finite() && gauge.bears_out(how.guess.value(), found);
}

/// For a method that estimates its errors afterwards.
controller::judgement controller::review_order(error_gauge& gauge, const accuracy::field_scale& found,
                                               attempt& how) {
    std::optional<farfield::estimated_errors> estimate;
    env_.locally(phase::orders, [&] { estimate = plan_.interactions().far->estimate_errors(); });
    const int needed = estimate ? gauge.order_needed(*estimate, found, how.order) : how.order;
    if (needed == how.order) return judgement::accept;
    const int next = std::min(needed, plan_.far_method().highest_order());
    const farfield::census particles{static_cast<double>(where_.sources.total),
                                     static_cast<double>(where_.targets().total)};
    if (settings_.method == method::automatic &&
        farfield::direct_sum_is_faster(plan_.method(), next, given_.model.pair, particles)) {
        plan_.prefer_direct_sum();
        return judgement::plan_again;
    }
    if (std::exchange(how.order, next) < next) return judgement::attempt_again;
    unsure_ = true;
    return judgement::accept;
}

/// With a guess, the leaves that float would spoil were summed in double beforehand.
bool controller::float_sufficed(evaluator& fmm, error_gauge& gauge, const accuracy::field_scale& found,
                                const attempt& how) {
    if (!gauge.audit_is_clean(fmm.audit(), fmm.values(), found)) return false;
    if (how.guess) return true;
    bool every_leaf = true;
    env_.locally(phase::near, [&] {
        every_leaf = std::ranges::equal(fmm.near_rounding().numbers, gauge.allowed_rounding(found).numbers,
                                        std::less_equal{});
    });
    return !env_.comm.any(!every_leaf);
}

/// False if it has tightened the tolerance for another round.
bool controller::passes_check(const outcome& result) {
    summary_.attempts = std::max(summary_.attempts, ++checks_);
    if (settings_.check == 0 || where_.targets().total == 0) return true;
    if (!check_) check_.emplace(env_, settings_, where_, given_, result.values);
    const bool can_tighten = plan_.has_trees() && settings_.order == 0;
    const auto verdicts = check_->compare(result.values, !can_tighten || checks_ > 1);
    const double factor = tightening_for(verdicts);
    if (factor < 1 && can_tighten && checks_ < most_checks) {
        tightening_ *= factor;
        missed_order_ = result.counts.order;
        plan_.give_up_updated_trees();
        return false;
    }
    const std::string fault = record_verdicts(given_.model, verdicts, settings_.tol, summary_);
    if (settings_.order == 0) complaint = fault;
    return true;
}

}  // namespace halofmm::mpi
