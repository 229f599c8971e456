#include "src/accuracy/field_scale.hpp"

#include <bit>
#include <cmath>
#include <numeric>

namespace halofmm::accuracy {
namespace {

using tree::node_id;

/// A squared magnitude's bin is its exponent and first bit.
constexpr int bin_shift = 51;
constexpr std::size_t bins = std::size_t{1} << (63 - bin_shift);

std::size_t bin_of(double square) { return (std::bit_cast<std::uint64_t>(square) >> bin_shift) % bins; }
double lower_edge(std::size_t bin) {
    return std::sqrt(std::bit_cast<double>(std::uint64_t{bin} << bin_shift));
}

/// The root mean square with the largest tenth cut down to the rest, which even a small sample exceeds.
double trimmed_mean(std::span<const std::int64_t> cumulative) {
    const std::int64_t total = cumulative.back();
    double sum = 0;
    std::int64_t before = 0;
    for (std::size_t bin = 0; before < total; ++bin) {
        const std::int64_t through = 10 * cumulative[bin] >= 9 * total ? total : cumulative[bin];
        if (through > before)
            sum += static_cast<double>(through - before) * lower_edge(bin) * lower_edge(bin);
        before = through;
    }
    return total > 0 ? std::sqrt(sum / static_cast<double>(total)) : 0;
}

constexpr double unbounded = std::numeric_limits<double>::infinity();

/// The magnitude that this share of all are at or below.
double quantile(std::span<const std::int64_t> cumulative, double share) {
    const auto below = static_cast<std::int64_t>(share * static_cast<double>(cumulative.back())) +
                       std::min<std::int64_t>(cumulative.back(), 1);
    return lower_edge(std::ranges::lower_bound(cumulative, below) - cumulative.begin());
}

double typical_of(std::span<const std::int64_t> cumulative) {
    const double median = quantile(cumulative, median_quantile);
    return std::clamp(trimmed_mean(cumulative), median, widest_floor * median);
}

/// What a leaf's targets have of one output, in squares.
struct leaf_survey {
    double least = unbounded;
    double least_per_trait = unbounded;
    double largest_trait = 0;
};

leaf_survey count_leaf(const tree::node& leaf, const physics::field& values, std::size_t output,
                       const double* sketch, std::int64_t* counts) {
    const physics::output& which = values.model.outputs[output];
    leaf_survey seen;
    std::array<double, physics::field_block> squares;
    for (std::size_t first = leaf.begin; first < leaf.end; first += squares.size()) {
        const std::size_t count = std::min(squares.size(), leaf.end - first);
        values.squared_magnitudes(output, first, count, sketch, squares.data());
        for (const double square : std::span(squares).first(count))
            seen.least = std::min(seen.least, square), ++counts[bin_of(square)];
        for (std::size_t i = 0; which.by_trait && i < count; ++i) {
            const double trait2 = values.squared_trait(which.set, first + i);
            seen.largest_trait = std::max(seen.largest_trait, trait2);
            if (trait2 > 0) seen.least_per_trait = std::min(seen.least_per_trait, squares[i] / trait2);
        }
    }
    return seen;
}

void allow_in_leaf(const physics::model& model, const double* allowed, double* in_channels) {
    for (std::size_t channel = 0; channel < model.channels.size(); ++channel) {
        for (const physics::term& part : model.channels[channel].terms) {
            double& limit = in_channels[3 * channel + physics::order_of(part.derivative)];
            limit = std::min(limit, allowed[scale_column(part.output, part.trait != physics::no_column)]);
        }
    }
}

}  // namespace

field_scale::field_scale(const tree::octree& targets, const physics::field& values,
                         const physics::rows& sketch, threads::pool& pool)
    : histogram(values.model.outputs.size() * bins),
      is_guess_(sketch.size() > 0),
      by_leaf_(targets.nodes.size(), 2 * values.model.outputs.size(), unbounded),
      largest_traits_(targets.nodes.size(), values.model.outputs.size(), 0) {
    std::vector<std::vector<std::int64_t>> by_worker(pool.size());
    pool.for_pieces(targets.nodes.size(), 512, [&](std::size_t begin, std::size_t end, int worker) {
        by_worker[worker].resize(histogram.size());
        for (auto id = begin; id < end; ++id) {
            for (std::size_t output = 0; targets.nodes[id].leaf && output < largest_traits_.width();
                 ++output) {
                const leaf_survey seen =
                    count_leaf(targets.nodes[id], values, output, sketch.size() > 0 ? sketch[id] : nullptr,
                               &by_worker[worker][output * bins]);
                by_leaf_[id][scale_column(output, false)] = std::sqrt(seen.least);
                by_leaf_[id][scale_column(output, true)] = std::sqrt(seen.least_per_trait);
                largest_traits_[id][output] = std::sqrt(seen.largest_trait);
            }
        }
    });
    for (const auto& counts : by_worker)
        std::transform(counts.begin(), counts.end(), histogram.begin(), histogram.begin(), std::plus{});
}

void field_scale::apply_floors(const physics::model& model, far_terms& terms) {
    for (std::size_t output = 0; output < model.outputs.size(); ++output) {
        const auto counts = std::span(histogram).subspan(output * bins, bins);
        std::partial_sum(counts.begin(), counts.end(), counts.begin());
        finite_ = finite_ && counts[bin_of(unbounded) - 1] == counts.back();
        const double typical = typical_of(counts);
        const physics::allowance allowed = model.outputs[output].small_values;
        const bool by_median = allowed == physics::allowance::median;
        floors_.push_back(by_median ? typical : quantile(counts, smallest_share));
        for (node_id id = 0; id < by_leaf_.size(); ++id) {
            double& scale = by_leaf_[id][scale_column(output, false)];
            scale = std::max(scale,
                             by_median ? typical : std::min(own_scale(id, output, allowed, terms), typical));
            double& per_trait = by_leaf_[id][scale_column(output, true)];
            if (largest_traits_[id][output] > 0)
                per_trait = std::max(per_trait, typical / largest_traits_[id][output]);
        }
    }
}

/// The few faintest accelerations are let off as far as their pulls cancel. A guess at a faint potential may
/// lack most of the sources, but no potential of masses is below its terms.
double field_scale::own_scale(node_id leaf, std::size_t output, physics::allowance allowed,
                              far_terms& terms) const {
    const double least = by_leaf_[leaf][scale_column(output, false)];
    const double share = allowed == physics::allowance::pulls ? pull_share : is_guess_ ? 1 : 0;
    if (!(least < floors_[output]) || share == 0) return widest_for_small * least;
    return widest_for_small * std::clamp(share * terms.at(leaf, output), least, floors_[output]);
}

leaf_values field_scale::times(double factor) const {
    leaf_values scaled = by_leaf_;
    for (double& value : scaled.numbers) value *= factor;
    return scaled;
}

channel_errors allowed_in_channels(const tree::octree& targets, const physics::model& model,
                                   const leaf_values& allowed, threads::pool& pool) {
    channel_errors limits(targets.nodes.size(), 3 * model.channels.size(), unbounded);
    pool.for_pieces(limits.size(), 512, [&](std::size_t begin, std::size_t end, int) {
        for (auto id = begin; id < end; ++id) {
            if (targets.nodes[id].leaf) allow_in_leaf(model, allowed[id], limits[id]);
        }
    });
    for (std::size_t id = limits.size(); id-- > 1;) {
        double* parent = limits[targets.nodes[id].parent];
        for (std::size_t c = 0; c < limits.width(); ++c) parent[c] = std::min(parent[c], limits[id][c]);
    }
    return limits;
}

void error_tally::add(std::size_t kind, double count, double error, double limit, double far_above) {
    if (std::isinf(limit)) return;
    double* sum = &sums[columns * kind];
    sum[error2] += count * error * error;
    sum[limit2] += count * limit * limit;
    sum[targets] += count;
    sum[outliers] += error > far_above ? count : 0;
    sum[gross_outliers] += error > 2 * far_above ? count : 0;
}

void error_tally::add_leaves(const tree::octree& tree, const physics::rows& errors,
                             const physics::rows& limits, double outlier) {
    for (node_id id = 0; id < tree.nodes.size(); ++id) {
        for (std::size_t kind = 0; tree.nodes[id].leaf && kind < limits.width(); ++kind)
            add(kind, tree.nodes[id].count(), errors[id][kind], limits[id][kind], outlier * limits[id][kind]);
    }
}

bool error_tally::within_limits() const {
    for (std::size_t at = 0; at < sums.size(); at += columns) {
        const double* sum = &sums[at];
        if (!(sum[error2] <= sum[limit2]) || sum[outliers] > estimated_outlier_share * sum[targets] ||
            sum[gross_outliers] > 0)
            return false;
    }
    return true;
}

double error_tally::excess() const {
    double largest2 = 0;
    for (std::size_t at = 0; at < sums.size(); at += columns)
        largest2 = std::max(largest2, sums[at + error2] > 0 ? sums[at + error2] / sums[at + limit2] : 0);
    return std::sqrt(largest2);
}

}  // namespace halofmm::accuracy
