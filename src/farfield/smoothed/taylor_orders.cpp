#include "src/farfield/smoothed/taylor_orders.hpp"

#include <cmath>
#include <numeric>

#include "src/accuracy/constants.hpp"

namespace halofmm::farfield {
namespace {

using accuracy::by_rank;
using accuracy::pair_errors;
using tree::node_id;

constexpr taylor_shape largest_shape{kernels::highest_taylor_order, kernels::most_width_terms};

/// Appends a translation for each width term that matters, so that `weights` times its error is at most 1.
/// `pair` has the lowest order. Returns the errors that are left because `most` is not enough.
by_rank add_terms(const pair_errors& errors, by_rank weights, double share, taylor_translation pair,
                  taylor_shape most, std::vector<taylor_translation>& chosen) {
    const int lowest = pair.order;
    by_rank left{};
    double power = 1;
    for (int j = 0; power > 0 && j <= most.width_terms; ++j, power *= errors.deviation) {
        const int highest = j < most.width_terms && most.order - j >= lowest ? most.order - j : 0;
        const int order = errors.order_for(j, weights, share, lowest, highest);
        if (order == 0) break;
        if (order > highest) {
            const by_rank dropped = errors.dropped(j, highest);
            for (int m = 0; m < 4; ++m) left[m] += power * dropped[m];
        }
        if (highest == 0) break;
        pair.width_term = static_cast<std::uint8_t>(j);
        pair.order = static_cast<std::uint8_t>(std::min(order, highest));
        pair.on_targets = errors.on_targets;
        chosen.push_back(pair);
        for (double& weight : weights) weight *= errors.deviation;
    }
    return left;
}

/// Calls `use(column of the channel's derivative, rank of the kernel's, strength)` for all that a source adds
/// to.
template <class Use>
void for_contributions(const physics::model& model, const double* magnitudes, Use use) {
    for (std::size_t channel = 0; channel < model.channels.size(); ++channel) {
        for (int m = 0; m <= model.channels[channel].highest_order; ++m) {
            use(3 * channel + m, m, magnitudes[2 * channel]);
            use(3 * channel + m, m + 1, magnitudes[2 * channel + 1]);
        }
    }
}

/// One that has a term for every derivative of every channel.
std::uint8_t lowest_order(const physics::model& model) {
    int rank = 0;
    for (const physics::channel& each : model.channels)
        rank = std::max(rank, each.highest_order + (each.dipole != physics::no_column ? 1 : 0));
    return static_cast<std::uint8_t>(rank + 1);
}

}  // namespace

taylor_orders::taylor_orders(const geometry& layout, const kernels::table& table, threads::pool& pool)
    : layout_(layout),
      pool_(pool),
      whole_(layout.pair, false, table),
      residual_(layout.pair, layout.pair.tail().has_value(), table) {}

/// Calls `use(translation without an order, its errors, the most that its source may have)`. The survey may
/// be empty.
template <class Use>
void taylor_orders::for_pairs(node_id target, const source_survey& survey, Use use) const {
    const tree::node_extent here = layout_.targets.extent(target);
    for (const bool residual : {false, true}) {
        for (const node_id id : (residual ? layout_.lists.residual : layout_.lists.smooth)[target]) {
            tree::node_extent source = layout_.essential.extent(id);
            if (!survey.fillings.empty()) source.fill = survey.fillings[id];
            use(taylor_translation{id, residual, false, 0, 0},
                (residual ? residual_ : whole_).between(here, source),
                source.node.shared ? shared_shape : largest_shape);
        }
    }
}

template <class Fill>
void taylor_orders::fill_lists(Fill fill) {
    lists_.assign(layout_.targets.nodes.size(), {});
    pool_.for_pieces(lists_.size(), 16, [&](std::size_t begin, std::size_t end, int) {
        list chosen;
        for (auto id = static_cast<node_id>(begin); id < end; ++id, chosen.clear()) {
            fill(id, chosen);
            // A counting sort.
            const auto bin = [](const taylor_translation& one) {
                return one.kind() * (largest_shape.order + 1) + largest_shape.order - one.order;
            };
            std::array<std::uint32_t, 4 * largest_shape.width_terms*(largest_shape.order + 1) + 1> places;
            const int bins =
                std::transform_reduce(chosen.begin(), chosen.end(), 0, std::ranges::max, bin) + 1;
            std::fill_n(places.begin(), bins + 1, 0);
            for (const taylor_translation& one : chosen) ++places[bin(one) + 1];
            std::partial_sum(places.begin(), places.begin() + bins, places.begin());
            lists_[id].resize(chosen.size());
            for (const taylor_translation& one : chosen) lists_[id][places[bin(one)]++] = one;
        }
    });
}

void taylor_orders::choose(const physics::model& model, const source_survey& survey,
                           const channel_errors& allowed) {
    allowed_ = allowed;
    errors_ = channel_errors(layout_.targets.nodes.size(), allowed.width(), 0);
    fill_lists([&](node_id id, list& chosen) { choose_for(id, model, survey, allowed[id], chosen); });
    for (node_id id = 1; id < errors_.size(); ++id) {
        for (std::size_t c = 0; c < errors_.width(); ++c)
            errors_[id][c] += errors_[layout_.targets.nodes[id].parent][c];
    }
}

void taylor_orders::choose_for(node_id target, const physics::model& model, const source_survey& survey,
                               const double* allowed, list& chosen) {
    const auto length =
        static_cast<double>(layout_.lists.smooth[target].size() + layout_.lists.residual[target].size());
    if (length == 0) return;
    const double share = accuracy::taylor_share / std::sqrt(length) *
                         accuracy::population_share(layout_.targets.nodes[target].population);
    std::vector<double> per_error(errors_.width());
    for (std::size_t c = 0; c < per_error.size(); ++c)
        per_error[c] = 1 / std::max(share * allowed[c], 1e-100);
    const std::uint8_t lowest = lowest_order(model);
    std::vector<double> squares(errors_.width());
    for_pairs(target, survey, [&](taylor_translation pair, const pair_errors& errors, taylor_shape most) {
        const double unit = errors.inverse_unit;
        const by_rank units{unit, unit * unit, unit * unit * unit, unit * unit * unit * unit};
        by_rank weights{};
        for_contributions(
            model, survey.magnitudes[pair.source], [&](std::size_t column, int rank, double strength) {
                weights[rank] = std::max(weights[rank], strength * per_error[column] * units[rank]);
            });
        // Nothing is gained below the rounding of the pair's own field.
        const double rounding = accuracy::sum_rounding / 8 * errors.own;
        for (double& weight : weights) weight = std::min(weight, 1 / rounding);
        pair.order = lowest;
        const by_rank left = add_terms(errors, weights, share, pair, most, chosen);
        if (left[1] + errors.of_overlap[1] + errors.at_joints[1] <= 8 * rounding) return;
        // Errors of overlapping widths have one sign in all pairs, and the others either.
        for_contributions(
            model, survey.magnitudes[pair.source], [&](std::size_t column, int rank, double strength) {
                const double error = strength * units[rank] * (left[rank] + errors.at_joints[rank]);
                squares[column] += error * error;
                errors_[target][column] += strength * units[rank] * errors.of_overlap[rank];
            });
    });
    for (std::size_t c = 0; c < squares.size(); ++c) errors_[target][c] += std::sqrt(squares[c]);
}

void taylor_orders::fix_for(node_id target, double tol, list& chosen) const {
    for_pairs(target, {}, [&](taylor_translation pair, const pair_errors& errors, taylor_shape most) {
        const double weight = 1 / (tol * errors.own);
        pair.order = 4;
        add_terms(errors, {0, weight, 0, 0}, 1, pair, most, chosen);
    });
}

void taylor_orders::fix() {
    allowed_ = errors_ = {};
    fill_lists([&](node_id id, list& chosen) { fix_for(id, layout_.tol, chosen); });
}

void taylor_orders::fix_for_sketch() {
    fill_lists([&](node_id id, list& chosen) {
        for (const node_id source : layout_.lists.smooth[id]) {
            const bool on_targets = accuracy::widths_are_targets(layout_.pair, layout_.targets.widths[id],
                                                                 layout_.essential.widths(source));
            chosen.push_back({source, false, on_targets, 0, 4});
        }
    });
}

std::vector<taylor_shape> taylor_orders::source_shapes() const {
    std::vector<taylor_shape> shapes(layout_.essential.size());
    for (const list& some : lists_) {
        for (const taylor_translation& one : some)
            shapes[one.source] = covering(shapes[one.source], one.shape(false));
    }
    return shapes;
}

double taylor_orders::work(node_id target) const {
    const auto work_of = [](const list& some) {
        return std::transform_reduce(some.begin(), some.end(), 0.0, std::plus{},
                                     [](const taylor_translation& one) { return taylor_work(one.order); });
    };
    if (!lists_.empty()) return work_of(lists_[target]);
    // Of galaxies, rings and wakes, the true work is 0.6 to 1 of this guess.
    constexpr double usual_share = 0.7;
    list guess;
    fix_for(target, (layout_.pair.spares_self ? accuracy::listed_for_masses : 1) * layout_.tol, guess);
    return usual_share * work_of(guess);
}

}  // namespace halofmm::farfield
