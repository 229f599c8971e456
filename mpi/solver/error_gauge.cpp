#include "mpi/solver/error_gauge.hpp"

#include <cmath>

#include "src/accuracy/constants.hpp"

namespace halofmm::mpi {
namespace {

accuracy::far_pairs far_pairs_of(const plan& layout) {
    return {layout.targets(), layout.interactions().essential, layout.interactions().lists.far,
            std::bind_front(&farfield::far_field::apparent_charge, layout.interactions().far.get())};
}

}  // namespace

accuracy::field_scale error_gauge::measure(const physics::field& values, const physics::rows& sketch) {
    std::optional<accuracy::field_scale> scale;
    std::optional<accuracy::far_terms> terms;
    env_.locally(phase::orders, [&] {
        scale.emplace(targets_, values, sketch, env_.pool);
        terms.emplace(far_pairs_of(plan_), model_);
    });
    env_.comm.reduce(scale->histogram, MPI_SUM);
    scale->apply_floors(model_, *terms);
    return std::move(*scale);
}

accuracy::channel_errors error_gauge::in_channels(const accuracy::field_scale& scale, double share) const {
    return accuracy::allowed_in_channels(targets_, model_, scale.times(share * tol_), env_.pool);
}

template <class Fill>
accuracy::error_tally error_gauge::tally_of(std::size_t kinds, Fill fill) {
    accuracy::error_tally sums(kinds);
    env_.locally(phase::orders, [&] { fill(sums); });
    env_.comm.meet({.sums = sums.sums});
    return sums;
}

accuracy::error_tally error_gauge::tally(const accuracy::channel_errors& errors,
                                         const accuracy::field_scale& scale, double share) {
    return tally_of(3 * model_.channels.size(), [&](accuracy::error_tally& sums) {
        sums.add_leaves(targets_, errors, in_channels(scale, share));
    });
}

int error_gauge::order_needed(const farfield::estimated_errors& estimate, const accuracy::field_scale& scale,
                              int order) {
    const auto suffices = [&](int needed) {
        const double gain = std::pow(estimate.gain_per_order, needed - order);
        return tally(estimate.errors, scale, accuracy::cell_share * gain).within_limits();
    };
    int needed = order;
    while (needed <= plan_.far_method().highest_order() && !suffices(needed)) ++needed;
    return needed;
}

bool error_gauge::bears_out(const accuracy::field_scale& guess, const accuracy::field_scale& found) {
    const auto fill = [&](accuracy::error_tally& sums) {
        sums.add_leaves(targets_, guess.times(1), found.times(accuracy::tolerable_overestimate));
    };
    return tally_of(2 * model_.outputs.size(), fill).within_limits();
}

std::optional<std::vector<bool>> error_gauge::few_overestimated(const accuracy::field_scale& guess,
                                                                const accuracy::field_scale& found) {
    constexpr double few = 0.25;
    std::vector<bool> leaves;
    std::array<double, 2> counts{0, static_cast<double>(targets_.origin.size())};
    env_.locally(phase::orders, [&] {
        const physics::rows guessed = guess.times(1);
        const physics::rows limits = found.times(accuracy::tolerable_overestimate);
        for (tree::node_id id = 0; id < targets_.nodes.size(); ++id) {
            leaves.push_back(
                targets_.nodes[id].leaf &&
                !std::equal(guessed[id], guessed[id] + guessed.width(), limits[id], std::less_equal{}));
            counts[0] += leaves.back() ? targets_.nodes[id].count() : 0;
        }
    });
    env_.comm.meet({.sums = counts});
    return counts[0] <= few * counts[1] ? std::optional(std::move(leaves)) : std::nullopt;
}

accuracy::channel_errors error_gauge::allowed_rounding(const accuracy::field_scale& scale) const {
    return in_channels(scale, accuracy::worst_rounding_share);
}

bool error_gauge::audit_is_clean(const nearfield::near_field::audit_findings& audit,
                                 const physics::field& whole, const accuracy::field_scale& scale) {
    const auto fill = [&, share = accuracy::near_rounding_share * tol_](accuracy::error_tally& sums) {
        for (std::size_t i = 0; i < audit.targets.size(); ++i) {
            for (std::size_t output = 0; output < model_.outputs.size(); ++output) {
                double own2 = 0;
                whole.squared_magnitudes(output, audit.targets[i], 1, nullptr, &own2);
                const double missed =
                    std::sqrt(physics::squared_magnitude(model_.outputs[output], audit.errors[i]));
                sums.add(
                    output, 1, missed, share * std::sqrt(own2),
                    accuracy::bound_for_nearly_all * share * std::max(std::sqrt(own2), scale.floor(output)));
            }
        }
    };
    return tally_of(model_.outputs.size(), fill).within_limits();
}

double error_gauge::list_tightening(const accuracy::field_scale& scale) {
    if (!kernels::has_width(model_.pair.radial)) return 1;
    const accuracy::error_tally sums = tally_of(3 * model_.channels.size(), [&](accuracy::error_tally& mine) {
        const accuracy::channel_errors errors = plan_.interactions().far->list_errors();
        if (errors.size() > 0)
            mine.add_leaves(targets_, errors, in_channels(scale, accuracy::list_share),
                            accuracy::list_outlier_factor);
    });
    return sums.within_limits() ? 1 : accuracy::list_tightening(sums.excess());
}

}  // namespace halofmm::mpi
