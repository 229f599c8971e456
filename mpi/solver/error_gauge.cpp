#include "mpi/solver/error_gauge.hpp"

#include <cmath>

#include "src/farfield/core_tails.hpp"

namespace halofmm::mpi {
namespace {

/// The result may be this much smaller than the guess; the error budgets leave room for it.
constexpr double tolerable_overestimate = 1.6;
/// The share of the tolerance that rounding in the near field may take.
constexpr double near_rounding_share = 0.4;
/// The same at the worst target of a leaf.
constexpr double worst_rounding_share = 2;
/// The same of the tails of softened kernels, which are bounded and not estimated.
constexpr double tail_share = 0.6;

}  // namespace

farfield::field_scale error_gauge::measure(const physics::field& values, bool with_sketch) {
    std::optional<farfield::field_scale> scale;
    std::optional<farfield::far_terms> terms;
    run_.together(phase::orders, [&] {
        scale.emplace(targets_, values, with_sketch ? plan_.far->sketch() : physics::rows(), *run_.pool);
        terms.emplace(plan_.geometry(), *plan_.far, model_);
    });
    run_.comm.reduce(scale->histogram, MPI_SUM);
    scale->apply_floors(model_, *terms);
    return std::move(*scale);
}

farfield::channel_errors error_gauge::in_channels(const farfield::field_scale& scale, double share) const {
    return farfield::allowed_in_channels(targets_, model_, scale.times(share * tol_), *run_.pool);
}

template <class Fill>
farfield::error_tally error_gauge::tally_of(std::size_t kinds, Fill fill) {
    farfield::error_tally sums(kinds);
    run_.together(phase::orders, [&] { fill(sums); });
    run_.comm.reduce(sums.sums, MPI_SUM);
    return sums;
}

farfield::error_tally error_gauge::tally(const farfield::channel_errors& errors,
                                         const farfield::field_scale& scale, double share) {
    return tally_of(3 * model_.channels.size(), [&](farfield::error_tally& sums) {
        sums.add_leaves(targets_, errors, in_channels(scale, share));
    });
}

bool error_gauge::bears_out(const farfield::field_scale& guess, const farfield::field_scale& found) {
    const auto fill = [&](farfield::error_tally& sums) {
        sums.add_leaves(targets_, guess.times(1), found.times(tolerable_overestimate));
    };
    return tally_of(2 * model_.outputs.size(), fill).within_limits();
}

farfield::channel_errors error_gauge::allowed_rounding(const farfield::field_scale& scale) const {
    return in_channels(scale, worst_rounding_share);
}

bool error_gauge::audit_is_clean(const nearfield::near_field::audit_findings& audit,
                                 const physics::field& whole, const farfield::field_scale& scale) {
    const auto fill = [&, share = near_rounding_share * tol_](farfield::error_tally& sums) {
        for (std::size_t i = 0; i < audit.targets.size(); ++i) {
            for (std::size_t output = 0; output < model_.outputs.size(); ++output) {
                double own2 = 0;
                whole.squared_magnitudes(output, audit.targets[i], 1, nullptr, &own2);
                const double missed =
                    std::sqrt(physics::squared_magnitude(model_.outputs[output], audit.errors[i]));
                sums.add(output, 1, missed, share * std::sqrt(own2),
                         10 * share * std::max(std::sqrt(own2), scale.floor(output)));
            }
        }
    };
    return tally_of(model_.outputs.size(), fill).within_limits();
}

double error_gauge::widening_for(const farfield::field_scale& scale) {
    const auto tail = model_.pair.tail();
    if (!tail || plan_.cutoff == 0) return 1;
    farfield::channel_errors errors;
    run_.together(phase::orders,
                  [&] { errors = farfield::tail_errors(plan_.geometry(), *plan_.far, model_, *run_.pool); });
    const farfield::error_tally sums = tally(errors, scale, tail_share);
    return sums.within_limits() ? 1 : std::clamp(1.1 * std::pow(sums.excess(), 1.0 / tail->power), 1.3, 4.0);
}

}  // namespace halofmm::mpi
