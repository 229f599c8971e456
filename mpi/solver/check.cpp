#include "mpi/solver/check.hpp"

#include <bit>
#include <cmath>
#include <numeric>
#include <random>

#include "src/accuracy/constants.hpp"
#include "src/reference/direct_sum.hpp"

namespace halofmm::mpi {
namespace {

/// A suspect's bid: its number, below the leading bits of its score. One maximum then finds the winner.
constexpr int number_bits = 42;
constexpr std::int64_t number_mask = (std::int64_t{1} << number_bits) - 1;
constexpr std::int64_t no_bid = -1;

enum class wanted { largest, smallest };

std::int64_t bid_for(std::int64_t number, double square, wanted end) {
    const auto score = std::bit_cast<std::int64_t>(std::abs(square));
    return ((end == wanted::largest ? score : INT64_MAX - score) & ~number_mask) | number;
}

std::vector<std::int64_t> fair_sample(std::int64_t count, std::int64_t total) {
    std::mt19937_64 random;  // the same on every rank
    const auto stretch = [&](std::int64_t i) { return total / count * i + total % count * i / count; };
    std::vector<std::int64_t> numbers(count);
    for (std::int64_t i = 0; i < count; ++i)
        numbers[i] = stretch(i) + static_cast<std::int64_t>(random() % (stretch(i + 1) - stretch(i)));
    return numbers;
}

/// The targets fall into groups by the remainder of their number, and each group has one suspect of each
/// kind.
class suspect_search {
public:
    suspect_search(const positions& where, const physics::model& model, const physics::rows& values,
                   std::int64_t first, std::size_t most)
        : where_(where),
          model_(model),
          values_(values),
          first_(first),
          groups_(std::max<std::size_t>(most / kinds_, 1)) {}

    /// By group and kind, among this rank's targets [begin, end).
    [[nodiscard]] std::vector<std::int64_t> best_bids(std::size_t begin, std::size_t end) const {
        std::vector<std::int64_t> best(groups_ * kinds_, no_bid);
        const tree::point middle = tree::scaled(where_.sources.bounds.centre(), where_.scale);
        std::size_t group = (first_ + begin) % groups_;
        for (auto i = begin; i < end; ++i, group = group + 1 < groups_ ? group + 1 : 0) {
            std::int64_t* slot = &best[group * kinds_];
            const auto offer = [&](double square, wanted which) {
                *slot = std::max(*slot, bid_for(first_ + static_cast<std::int64_t>(i), square, which)),
                ++slot;
            };
            offer(tree::distance2(tree::scaled(where_.targets().points[i], where_.scale), middle),
                  wanted::largest);
            for (const physics::output& which : model_.outputs) {
                const double square = physics::squared_magnitude(which, values_[i]);
                offer(square, wanted::smallest), offer(square, wanted::largest);
            }
        }
        return best;
    }

private:
    const positions& where_;
    const physics::model& model_;
    const physics::rows& values_;
    std::int64_t first_;
    std::size_t kinds_ = 1 + 2 * model_.outputs.size();
    std::size_t groups_;
};

struct check_sample {
    /// Numbers among the targets of all ranks. The same on every rank.
    std::vector<std::int64_t> targets;
    std::size_t fair = 0;  ///< so many of the first
};

/// Collective. `values` are the results at this rank's targets, which are numbered from `first`.
check_sample pick_sample(runtime& env, int wanted_count, const positions& where, const physics::model& model,
                         const physics::rows& values, std::int64_t first) {
    const std::int64_t total = where.targets().total;
    const std::int64_t count = std::min<std::int64_t>(wanted_count, total);
    const std::size_t most_suspects = count < total ? count / 4 : 0;
    const suspect_search search(where, model, values, first, most_suspects);
    std::vector<std::int64_t> bids;
    env.comm.together([&] {
        bids = search.best_bids(0, 0);
        const auto best_of = [&](std::size_t begin, std::size_t end) { return search.best_bids(begin, end); };
        for (const auto& some : piece_results(values.size(), env.pool, best_of))
            std::ranges::transform(bids, some, bids.begin(), std::ranges::max);
    });
    env.comm.reduce(bids, MPI_MAX);
    bids.resize(std::min(bids.size(), most_suspects));

    check_sample sample;
    env.comm.locally([&] {
        sample.targets = fair_sample(count - std::ssize(bids), total);
        sample.fair = sample.targets.size();
        for (const std::int64_t bid : bids) sample.targets.push_back(bid & number_mask);
    });
    return sample;
}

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

std::string complaint_about(const std::string& name, const sampled_check::verdict& found, double tol) {
    std::ostringstream text;
    if (found.broken == sampled_check::rule::l2) {
        text << "the measured error of the " << name << " is " << found.error.l2 << ", above";
    } else if (found.broken == sampled_check::rule::nearly_all_targets) {
        text << "at over 1% of the sampled targets, the " << name << " errs by more than 10 times";
    } else {
        text << "at a sampled target, the " << name << " errs by more than 30 times";
    }
    text << " the tolerance of " << tol;
    return text.str();
}

}  // namespace

sampled_check::sampled_check(runtime& env, const options& settings, const positions& where,
                             const batch& given, const physics::rows& values)
    : env_(env),
      tol_(settings.tol),
      where_(where),
      given_(given),
      first_source_(env.comm.sum_before(std::ssize(where.sources.points))) {
    const std::int64_t first =
        where.targets_are_sources() ? first_source_ : env.comm.sum_before(std::ssize(where.targets().points));
    const check_sample sample = pick_sample(env, settings.check, where, given.model, values, first);
    fair_ = sample.fair;
    env.comm.locally([&] {
        targets_ = physics::rows(sample.targets.size(), reference::trait_column + given.traits.width(), 0);
        magnitudes_ = physics::rows(sample.targets.size(), given.model.outputs.size(), -1);
        for (std::size_t i = 0; i < sample.targets.size(); ++i) {
            const auto index = static_cast<std::size_t>(sample.targets[i] - first);
            if (index >= where.targets().points.size()) continue;
            mine_.emplace_back(i, index);
            fill_target_row(where, given, index, first_source_, targets_[i]);
        }
    });
    env.comm.reduce(targets_.numbers, MPI_SUM);
    // Ewald's sum is cut short until a miss calls for more.
    sum_exactly(given.model.pair.space.is_periodic() ? tol_ / 100 : 0);
}

void sampled_check::sum_exactly(double accuracy) {
    env_.comm.together([&] {
        const physics::rows sources = rows_of_sources(env_.pool, where_, given_);
        misses_ = exact_ = physics::rows(targets_.size(), given_.model.field_columns(), 0);
        reference::direct_sum{given_.model, env_.table, env_.pool, accuracy}.add(
            {sources.all(), first_source_}, std::as_const(targets_).all(), exact_.all(),
            [&](double fraction) { env_.tell("check", fraction); });
    });
    env_.comm.reduce(exact_.numbers, MPI_SUM);
    exact_to_rounding_ = accuracy == 0;
}

void sampled_check::sum_magnitudes(std::span<const std::size_t> samples) {
    const auto is_known = [&](std::size_t sample) { return magnitudes_[sample][0] >= 0; };
    if (std::ranges::all_of(samples, is_known)) return;
    physics::rows sums;
    env_.comm.together([&] {
        const physics::rows sources = rows_of_sources(env_.pool, where_, given_);
        sums = physics::rows(samples.size(), magnitudes_.width(), 0);
        env_.pool.for_pieces(samples.size(), 1, [&](std::size_t i, std::size_t, int) {
            if (!is_known(samples[i]))
                reference::add_magnitudes(given_.model, {sources.all(), first_source_}, targets_[samples[i]],
                                          sums[i]);
        });
    });
    env_.comm.reduce(sums.numbers, MPI_SUM);
    for (std::size_t i = 0; i < samples.size(); ++i) {
        if (!is_known(samples[i])) std::copy_n(sums[i], sums.width(), magnitudes_[samples[i]]);
    }
}

sampled_check::comparison sampled_check::comparison_of(const physics::output& which,
                                                       const physics::rows& misses) const {
    comparison seen{magnitudes_of(which, misses), magnitudes_of(which, exact_)};
    std::vector<double> sorted(seen.sizes.data(), seen.sizes.data() + fair_);
    std::ranges::sort(sorted);
    seen.median = sorted[fair_ / 2];
    return seen;
}

sampled_check::verdict sampled_check::judge_l2(std::size_t output, const comparison& seen, bool last_resort) {
    const double miss = norm(std::span(seen.errors).first(fair_));
    const double size = norm(std::span(seen.sizes).first(fair_));
    if (miss == 0) return {};
    if (miss <= tol_ * size) return {{miss / size, false}};
    const verdict missed{{miss / size, false}, rule::l2, miss / size / tol_};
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
    const physics::allowance allowed = given_.model.outputs[output].small_values;
    const double floor = allowed == physics::allowance::median ? seen.median : 0;
    const auto unit = [&](std::size_t i) { return tol_ * std::max(seen.sizes[i], floor); };
    const auto limit = [&](std::size_t i) {
        return unit(i) * (i < fair_ ? accuracy::bound_for_nearly_all : accuracy::bound_for_all);
    };
    // A value that is mere rounding may agree with the direct sum by chance.
    std::vector<std::size_t> doubtful;
    for (std::size_t i = 0; i < targets_.size(); ++i) {
        if (std::max(seen.errors[i], accuracy::sum_rounding * seen.median) > limit(i)) doubtful.push_back(i);
    }
    sum_magnitudes(doubtful);
    double outliers = 0;
    double worst = 0;
    for (const std::size_t i : doubtful) {
        const double terms = magnitudes_[i][output];
        const double rounding = accuracy::sum_rounding * terms;
        found.limited_by_rounding |= seen.errors[i] <= rounding && limit(i) < rounding;
        if (seen.errors[i] <= std::max(rounding, limit(i))) continue;
        outliers += i < fair_ ? 1 : 0;
        const double by_pulls =
            allowed == physics::allowance::pulls ? tol_ * accuracy::pull_share * terms : 0;
        worst = std::max(worst, seen.errors[i] / std::max(unit(i), by_pulls));
    }
    if (outliers > most_outliers(last_resort)) found.broken = rule::nearly_all_targets, found.excess = 1;
    if (worst > accuracy::bound_for_all)
        found.broken = rule::every_target, found.excess = worst / accuracy::bound_for_all;
}

std::vector<sampled_check::verdict> sampled_check::compare(const physics::rows& values, bool last_resort) {
    std::ranges::fill(misses_.numbers, 0.0);
    for (const auto& [sample, index] : mine_)
        std::transform(values[index], values[index] + values.width(), exact_[sample], misses_[sample],
                       std::minus{});
    env_.comm.reduce(misses_.numbers, MPI_SUM);
    std::vector<verdict> verdicts(given_.model.outputs.size());
    for (std::size_t output = 0; output < verdicts.size(); ++output) {
        comparison seen;
        env_.comm.locally([&] { seen = comparison_of(given_.model.outputs[output], misses_); });
        verdict& found = verdicts[output] = judge_l2(output, seen, last_resort);
        if (found.broken == rule::none && !found.error.cancels)
            judge_targets(output, seen, last_resort, found);
    }
    const auto passes = [](const verdict& found) { return found.broken == rule::none; };
    if (exact_to_rounding_ || std::ranges::all_of(verdicts, passes)) return verdicts;
    sum_exactly(0);
    return compare(values, last_resort);
}

double tightening_for(std::span<const sampled_check::verdict> verdicts) {
    double factor = 1;
    for (const sampled_check::verdict& found : verdicts) {
        if (found.broken != sampled_check::rule::none)
            factor = std::min(factor, std::max(1e-6, accuracy::tightening / std::max(found.excess, 1.0)));
    }
    return factor;
}

/// An output's error is that of its worst set.
std::string record_verdicts(const physics::model& model, std::span<const sampled_check::verdict> verdicts,
                            double tol, report& summary) {
    std::string complaint;
    for (std::size_t output = 0; output < verdicts.size(); ++output) {
        const sampled_check::verdict& found = verdicts[output];
        const std::string name(physics::name_of(model.outputs[output].name));
        if (!(found.error.l2 <= summary.error[name].l2)) summary.error[name] = found.error;
        if (found.limited_by_rounding)
            summary.notices.push_back("the " + name +
                                      " cancels at some targets, and is right to rounding there");
        if (complaint.empty() && found.broken != sampled_check::rule::none)
            complaint = complaint_about(name, found, tol);
    }
    return complaint;
}

}  // namespace halofmm::mpi
