#include "src/farfield/pair_orders.hpp"

#include <cmath>

#include "kernels/denormals.hpp"
#include "src/farfield/tuning.hpp"

namespace halofmm::farfield {

namespace {

using tree::node;
using tree::node_id;

// The constants of the error model. They are calibrated on the sweep that docs/accuracy.md describes.

/// What one pair of a leaf's list of typical length may use of the error allowed there. Most pairs stay well
/// below their budget.
constexpr physics::per_output<double> pair_share{0.15, 0.025};
constexpr double typical_list = 250;
constexpr double short_list = 30;

/// The pairs of a typical list lie all around, and their errors add like random numbers. A longer list has
/// many small sources side by side, whose errors add up in full. A short one suggests a line, along which
/// every pair is at its worst.
double list_factor(std::size_t length) {
    const auto pairs = static_cast<double>(length);
    return std::min({typical_list / pairs, 1.0, std::sqrt(pairs / short_list)});
}

/// Nodes of many targets are few, so accuracy is cheap there. Their share falls with this power of their
/// population, which also bounds the sum over a target's ancestors at any depth.
constexpr double share_decay = 1.0 / 6;
constexpr double leaf_population = 32;

/// No pair is truncated by more than this many `tol` of its own field. The promise alone would let targets
/// far below the median lose all their digits.
constexpr double loosest_pair = 100;

/// A source would have to cancel in all its lower degrees to matter in these last few.
constexpr int unseen_degrees = 3;

/// Float storage may overspend this many bits on a pair, which then takes several pairs' shares.
constexpr float log_float_allowance = 3;

/// The root mean square of (r/radius)^8 over some of the node's targets, and one at its radius.
float log_fill(const node& target, const tree::point_arrays& points) {
    constexpr std::uint32_t samples = 64;
    if (target.radius == 0) return 0;
    const double unit2 = 1 / (target.radius * target.radius);
    const std::uint32_t step = (target.count() + samples - 1) / samples;
    double sum = step > 1 || target.shared ? 1 : 0;
    double count = sum;
    for (auto i = target.begin; i < target.end; i += step, ++count) {
        const double r2 = tree::distance2(points[i], target.centre) * unit2;
        const double r8 = r2 * r2 * (r2 * r2);
        sum += r8 * r8;
    }
    return static_cast<float>(std::log2(sum / count) / 2);
}

/// Errors come from the near side of a node. The more of its points lie on its rim, as in a lattice, the
/// further out that is. The target stands in for its sources, which are its neighbours.
float near_side(float log_fill) { return std::min(0.4F + std::exp2(log_fill), 1.0F); }

float clamped_log(double value) { return static_cast<float>(std::clamp(std::log2(value), -1000.0, 1000.0)); }

}  // namespace

pair_orders::pair_orders(const geometry& layout, const kernels::table& table, threads::pool& pool)
    : layout_(layout), table_(table), pool_(pool), sites_(layout.targets.nodes.size()) {
    std::size_t pairs = 0;
    for (node_id id = 0; id < sites_.size(); ++id)
        sites_[id].first = std::exchange(pairs, pairs + layout.far[id].size());
    orders_.resize(pairs);
    for (int level = 0; level < layout.targets.levels(); ++level) {
        layout.targets.for_level(level, 128, pool, [&](node_id begin, node_id end, int) {
            for (node_id id = begin; id < end; ++id) measure(id);
        });
    }
}

void pair_orders::measure(node_id id) {
    constexpr double largest_step = 8;
    const node& target = layout_.targets.nodes[id];
    if (target.count() == 0) return;
    // The gradient's coefficients shrink with the unit, and would underflow if it followed a point's radius.
    double floor = (id == 0 ? 1 : sites_[target.parent].size) / largest_step;
    if (target.radius < floor) {
        for (const node_id source : layout_.far[id]) {
            floor = std::min(floor, std::sqrt(tree::distance2(target.centre, layout_.graph[source].centre)) /
                                        largest_step);
        }
    }
    sites_[id].size = std::max(target.radius, floor);
    sites_[id].log_fill = log_fill(target, layout_.targets.points);
}

kernels::order_outcome pair_orders::choose_for(node_id id, const kernels::source_summary* summaries,
                                               const physics::per_output<double>& allowed_error,
                                               float log_loosest) {
    const node& target = layout_.targets.nodes[id];
    const site& here = sites_[id];
    const double decay = list_factor(layout_.far[id].size()) *
                         std::pow(std::max(target.population / leaf_population, 1.0), -share_decay);
    return table_.choose_orders({
        .summaries = summaries,
        .sources = layout_.far[id].data(),
        .count = static_cast<int>(layout_.far[id].size()),
        .centre = {target.centre[0], target.centre[1], target.centre[2]},
        .log_size = clamped_log(here.size),
        .log_radius = clamped_log(target.radius),
        .near_side = near_side(here.log_fill),
        .log_fill = here.log_fill,
        .log_potential_budget = clamped_log(allowed_error[0] * pair_share[0] * decay),
        .log_gradient_budget = clamped_log(allowed_error[1] * pair_share[1] * decay),
        .log_loosest = log_loosest,
        .highest = highest_order,
        .orders = orders_.data() + here.first,
    });
}

demand pair_orders::choose(const kernels::source_summary* summaries, const node_values& allowed_error,
                           double tol) {
    const float log_loosest = clamped_log(loosest_pair * tol);
    std::vector<demand> by_worker(pool_.size());
    const auto merge = [](demand& into, const demand& other) {
        into = {std::max(into.order, other.order), std::max(into.order_to_judge, other.order_to_judge),
                into.needs_double || other.needs_double};
    };
    pool_.for_pieces(sites_.size(), 64, [&](std::size_t begin, std::size_t end, int worker) {
        const kernels::flush_denormals fast_underflow;
        demand piece;
        for (auto id = static_cast<node_id>(begin); id < end; ++id) {
            if (layout_.far[id].empty()) continue;
            const auto [order, visible, log_excess] =
                choose_for(id, summaries, allowed_error[id], log_loosest);
            merge(piece, {order, visible - unseen_degrees,
                          log_excess > log_float_allowance || order > kernels::highest_float_order});
        }
        merge(by_worker[worker], piece);
    });
    demand all;
    for (const demand& part : by_worker) merge(all, part);
    return all;
}

std::vector<wish> pair_orders::remote_needs(int order) const {
    if (layout_.remote.empty()) return {};
    const std::size_t first_remote = layout_.sources.nodes.size();
    const auto widen = [](wish& need, wish other) {
        need = {0, std::max(need.end, other.end), need.in_float && other.in_float};
    };
    constexpr wish nothing{0, 0, true};
    std::vector by_worker(pool_.size(), std::vector(layout_.graph.size() - first_remote, nothing));
    pool_.for_pieces(sites_.size(), 256, [&](std::size_t begin, std::size_t end, int worker) {
        for (auto id = static_cast<node_id>(begin); id < end; ++id) {
            const std::uint8_t* code = (*this)[id].data();
            for (const node_id source : layout_.far[id]) {
                if (source >= first_remote) {
                    const auto degrees =
                        static_cast<std::uint8_t>(std::min(*code & ~kernels::float_suffices, order));
                    widen(by_worker[worker][source - first_remote],
                          {0, degrees, (*code & kernels::float_suffices) != 0});
                }
                ++code;
            }
        }
    });
    std::vector needs(layout_.remote.size(), nothing);
    for (const auto& seen : by_worker) {
        for (std::size_t i = 0; i < needs.size(); ++i)
            widen(needs[i], seen[layout_.remote[i] - first_remote]);
    }
    return needs;
}

void pair_orders::fix(int order) { std::ranges::fill(orders_, static_cast<std::uint8_t>(order)); }

}  // namespace halofmm::farfield
