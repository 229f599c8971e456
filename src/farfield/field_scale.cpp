#include "src/farfield/field_scale.hpp"

#include <bit>
#include <cmath>
#include <numeric>

namespace halofmm::farfield {
namespace {

using tree::node_id;

/// A squared magnitude's bin is its exponent and first bit.
constexpr int bin_shift = 51;
constexpr std::size_t bins = std::size_t{1} << (63 - bin_shift);

std::size_t bin_of(double square) { return (std::bit_cast<std::uint64_t>(square) >> bin_shift) % bins; }
double lower_edge(std::size_t bin) {
    return std::sqrt(std::bit_cast<double>(std::uint64_t{bin} << bin_shift));
}

/// In medians. Single targets may err by ten, and the worst of them err by several times the typical.
constexpr double widest_floor = 1.7;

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

physics::per_output<double> count_leaf(const tree::node& leaf, const physics::field& values,
                                       const physics::field_value& offset,
                                       std::span<std::int64_t> histogram) {
    physics::per_output<double> least2{unbounded, unbounded};
    for (auto i = leaf.begin; i < leaf.end; ++i) {
        const auto squares = physics::squared_magnitudes(values[i] += offset);
        for (std::size_t output = 0; output < squares.size(); ++output) {
            least2[output] = std::min(least2[output], squares[output]);
            ++histogram[output * bins + bin_of(squares[output])];
        }
    }
    return {std::sqrt(least2[0]), std::sqrt(least2[1])};
}

}  // namespace

field_scale::field_scale(const tree::octree& targets, const physics::field& values,
                         std::span<const physics::field_value> leaf_offsets, threads::pool& pool)
    : histogram(2 * bins), by_node_(targets.nodes.size(), {unbounded, unbounded}) {
    std::vector<std::vector<std::int64_t>> by_worker(pool.size());
    pool.for_pieces(by_node_.size(), 512, [&](std::size_t begin, std::size_t end, int worker) {
        by_worker[worker].resize(histogram.size());
        for (auto id = begin; id < end; ++id) {
            if (!targets.nodes[id].leaf) continue;
            const auto offset = leaf_offsets.empty() ? physics::field_value{} : leaf_offsets[id];
            by_node_[id] = count_leaf(targets.nodes[id], values, offset, by_worker[worker]);
        }
    });
    for (const auto& counts : by_worker)
        std::transform(counts.begin(), counts.end(), histogram.begin(), histogram.begin(), std::plus{});
    for (std::size_t id = by_node_.size(); id-- > 1;) {
        auto& parent = by_node_[targets.nodes[id].parent];
        parent = {std::min(parent[0], by_node_[id][0]), std::min(parent[1], by_node_[id][1])};
    }
}

void field_scale::apply_median() {
    for (std::size_t output = 0; output < median_.size(); ++output) {
        const auto counts = std::span(histogram).subspan(output * bins, bins);
        std::partial_sum(counts.begin(), counts.end(), counts.begin());
        finite_[output] = counts[bin_of(unbounded) - 1] == counts.back();
        // A little below the middle: where magnitudes have a gap, a sample's median may fall on its lower
        // side.
        const std::int64_t below = counts.back() * 45 / 100 + std::min<std::int64_t>(counts.back(), 1);
        median_[output] = lower_edge(std::ranges::lower_bound(counts, below) - counts.begin());
        const double floor =
            std::clamp(trimmed_mean(counts), median_[output], widest_floor * median_[output]);
        for (auto& scale : by_node_) scale[output] = std::max(scale[output], floor);
    }
}

void error_tally::add(std::size_t output, double count, double error, double limit, double far_above) {
    if (std::isinf(limit)) return;
    sums[4 * output] += count * error * error;
    sums[4 * output + 1] += count * limit * limit;
    sums[4 * output + 2] += error > far_above ? count : 0;
    sums[4 * output + 3] += count;
}

void error_tally::add_leaves(const tree::octree& targets, const node_values& errors,
                             const node_values& limits) {
    for (node_id id = 0; id < targets.nodes.size(); ++id) {
        for (std::size_t output = 0; targets.nodes[id].leaf && output < limits[id].size(); ++output) {
            add(output, targets.nodes[id].count(), errors[id][output], limits[id][output],
                2 * limits[id][output]);
        }
    }
}

bool error_tally::within_limits() const {
    constexpr double outlier_share = 0.005;
    const auto within = [](const double* of) { return of[0] <= of[1] && of[2] <= outlier_share * of[3]; };
    return within(sums.data()) && within(sums.data() + 4);
}

}  // namespace halofmm::farfield
