#include "mpi/solver/sampled_check.hpp"

#include <cmath>
#include <numeric>

#include "src/accuracy/constants.hpp"
#include "src/reference/direct_sum.hpp"

namespace halofmm::mpi {
namespace {

/// Nothing is squared: the field of a decaying kernel may be so small that its square is zero.
double norm(std::span<const double> values) {
    return std::accumulate(values.begin(), values.end(), 0.0,
                           [](double a, double b) { return std::hypot(a, b); });
}

std::vector<double> magnitudes_of(const physics::output& which, const physics::rows& values) {
    std::vector<double> sizes(values.size());
    for (std::size_t i = 0; i < sizes.size(); ++i)
        sizes[i] = norm({values[i] + which.column, static_cast<std::size_t>(which.width)});
    return sizes;
}

}  // namespace

sampled_check::sampled_check(context& run, const positions& where, const batch& given,
                             const physics::rows& values)
    : run_(run),
      where_(where),
      given_(given),
      first_source_(run.comm.sum_before(std::ssize(where.sources.points))) {
    const std::int64_t first = run.comm.sum_before(static_cast<std::int64_t>(where.targets().points.size()));
    const check_sample sample = pick_sample(run, where, given.model, values, first);
    fair_ = sample.fair;
    run.comm.together([&] {
        targets_ = physics::rows(sample.targets.size(), reference::trait_column + given.traits.width(), 0);
        magnitudes_ = physics::rows(sample.targets.size(), given.model.outputs.size(), -1);
        for (std::size_t i = 0; i < sample.targets.size(); ++i) {
            const auto index = static_cast<std::size_t>(sample.targets[i] - first);
            if (index >= where.targets().points.size()) continue;
            mine_.emplace_back(i, index);
            fill_target_row(where, given, index, first_source_, targets_[i]);
        }
    });
    run.comm.reduce(targets_.numbers, MPI_SUM);
    // Ewald's sum is cut short until a miss calls for more.
    sum_exactly(given.model.pair.period > 0 ? run.settings.tol / 100 : 0);
}

void sampled_check::sum_exactly(double accuracy) {
    run_.comm.together([&] {
        const physics::rows sources = rows_of_sources(run_, where_, given_);
        exact_ = physics::rows(targets_.size(), given_.model.field_columns(), 0);
        reference::direct_sum{given_.model, *run_.table, *run_.pool, accuracy}.add(
            {sources.all(), first_source_}, std::as_const(targets_).all(), exact_.all(),
            [&](double fraction) { run_.tell("check", fraction); });
    });
    run_.comm.reduce(exact_.numbers, MPI_SUM);
    exact_to_rounding_ = accuracy == 0;
}

void sampled_check::sum_magnitudes(std::span<const std::size_t> samples) {
    const auto is_known = [&](std::size_t sample) { return magnitudes_[sample][0] >= 0; };
    if (std::ranges::all_of(samples, is_known)) return;
    physics::rows sums;
    run_.comm.together([&] {
        const physics::rows sources = rows_of_sources(run_, where_, given_);
        sums = physics::rows(samples.size(), magnitudes_.width(), 0);
        run_.pool->for_pieces(samples.size(), 1, [&](std::size_t i, std::size_t, int) {
            if (!is_known(samples[i]))
                reference::add_magnitudes(given_.model, {sources.all(), first_source_}, targets_[samples[i]],
                                          sums[i]);
        });
    });
    run_.comm.reduce(sums.numbers, MPI_SUM);
    for (std::size_t i = 0; i < samples.size(); ++i) {
        if (!is_known(samples[i])) std::copy_n(sums[i], sums.width(), magnitudes_[samples[i]]);
    }
}

sampled_check::comparison sampled_check::comparison_of(const physics::output& which,
                                                       const physics::rows& misses) const {
    comparison seen{magnitudes_of(which, misses), magnitudes_of(which, exact_)};
    if (which.small_values != physics::allowance::median) return seen;
    std::vector<double> sorted(seen.sizes.data(), seen.sizes.data() + fair_);
    std::ranges::sort(sorted);
    seen.median = sorted[fair_ / 2];
    return seen;
}

sampled_check::verdict sampled_check::judge_l2(std::size_t output, const comparison& seen, bool last_resort) {
    const double miss = norm(std::span(seen.errors).first(fair_));
    const double size = norm(std::span(seen.sizes).first(fair_));
    if (miss == 0) return {};
    if (miss <= run_.settings.tol * size) return {{miss / size, false}};
    const verdict missed{{miss / size, false}, rule::l2, miss / size / run_.settings.tol};
    if (!exact_to_rounding_) return missed;
    std::vector<std::size_t> samples(fair_);
    std::iota(samples.begin(), samples.end(), 0);
    sum_magnitudes(samples);
    double terms = 0;
    for (const std::size_t i : samples) terms = std::hypot(terms, magnitudes_[i][output]);
    const bool cancels =
        miss <= accuracy::sum_rounding * terms && (last_resort || size <= accuracy::sum_rounding * terms);
    return cancels ? verdict{{miss / terms, true}} : missed;
}

/// A sample of few may hold outliers that are rare among all. It takes three standard deviations to tell.
double sampled_check::most_outliers(bool last_resort) const {
    const auto count = static_cast<double>(fair_);
    const double unseen = 1 - count / static_cast<double>(where_.targets().total);
    return accuracy::outlier_share * count +
           (last_resort ? 3 * std::sqrt(accuracy::outlier_share * count * unseen) : 0);
}

void sampled_check::judge_targets(std::size_t output, const comparison& seen, bool last_resort,
                                  verdict& found) {
    const auto in_tols = [&](std::size_t i, double floor) {
        return seen.errors[i] / (run_.settings.tol * std::max({seen.sizes[i], seen.median, floor}));
    };
    const physics::allowance allowed = given_.model.outputs[output].small_values;
    std::vector<std::size_t> doubtful;
    for (std::size_t i = 0; i < targets_.size(); ++i) {
        if (in_tols(i, 0) > (i < fair_ ? accuracy::bound_for_nearly_all : accuracy::bound_for_all))
            doubtful.push_back(i);
    }
    sum_magnitudes(doubtful);
    double outliers = 0;
    double worst = 0;
    for (const std::size_t i : doubtful) {
        const double terms = magnitudes_[i][output];
        if (seen.errors[i] <= accuracy::sum_rounding * terms) {
            found.limited_by_rounding = true;
            continue;
        }
        outliers += i < fair_ ? 1 : 0;
        worst = std::max(worst,
                         in_tols(i, allowed == physics::allowance::pulls ? accuracy::pull_share * terms : 0));
    }
    if (outliers > most_outliers(last_resort)) found.broken = rule::nearly_all_targets, found.excess = 1;
    if (worst > accuracy::bound_for_all)
        found.broken = rule::every_target, found.excess = worst / accuracy::bound_for_all;
}

std::vector<sampled_check::verdict> sampled_check::compare(const physics::rows& values, bool last_resort) {
    physics::rows misses;
    run_.comm.together([&] { misses = physics::rows(exact_.size(), exact_.width(), 0); });
    for (const auto& [sample, index] : mine_)
        std::transform(values[index], values[index] + values.width(), exact_[sample], misses[sample],
                       std::minus{});
    run_.comm.reduce(misses.numbers, MPI_SUM);
    std::vector<verdict> verdicts(given_.model.outputs.size());
    for (std::size_t output = 0; output < verdicts.size(); ++output) {
        comparison seen;
        run_.comm.together([&] { seen = comparison_of(given_.model.outputs[output], misses); });
        verdict& found = verdicts[output] = judge_l2(output, seen, last_resort);
        if (found.broken == rule::none && !found.error.cancels)
            judge_targets(output, seen, last_resort, found);
    }
    const auto passes = [](const verdict& found) { return found.broken == rule::none; };
    if (exact_to_rounding_ || std::ranges::all_of(verdicts, passes)) return verdicts;
    sum_exactly(0);
    return compare(values, last_resort);
}

}  // namespace halofmm::mpi
