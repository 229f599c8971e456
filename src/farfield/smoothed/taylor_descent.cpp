#include "src/farfield/smoothed/taylor_descent.hpp"

#include <cmath>

#include "kernels/simd/denormals.hpp"
#include "src/accuracy/constants.hpp"

namespace halofmm::farfield {

using kernels::taylor_terms;
using tree::node_id;

taylor_descent::taylor_descent(const geometry& layout, const physics::model& model,
                               const taylor_orders& orders, const taylor_array& multipoles,
                               const kernels::table& table, threads::pool& pool)
    : layout_(layout),
      nodes_(layout.targets.nodes),
      model_(model),
      orders_(orders),
      multipoles_(multipoles),
      pool_(pool),
      workers_(pool.size(), {{table, model}}),
      locals_(nodes_.size()) {}

void taylor_descent::run(const std::function<void(node_id leaf, const evaluation& evaluate)>& use) {
    for (int level = 0; level < layout_.targets.levels(); ++level) {
        layout_.targets.for_level(level, 4, pool_, [&](node_id begin, node_id end, int worker) {
            const kernels::flush_denormals fast_underflow;
            taylor_worker& kernels = workers_[worker].kernels;
            for (node_id id = begin; id < end; ++id) {
                visit(id, workers_[worker]);
                if (!nodes_[id].leaf) continue;
                if (locals_[id].handed_on.shape.order > 0 ||
                    locals_[locals_[id].last_keeper].kept.shape.order > 0) {
                    use(id,
                        [&](std::size_t channel,
                            const kernels::taylor_points& points) -> const physics::columns& {
                            evaluate(id, channel, points, kernels);
                            return kernels.derivatives;
                        });
                }
                locals_[id] = {};
            }
        });
    }
}

void taylor_descent::visit(node_id id, worker_memory& mine) {
    if (nodes_[id].count() == 0) return;
    taylor_shape own;
    for (const taylor_translation& one : orders_[id]) own = covering(own, one.shape(true));
    const std::size_t channels = model_.channels.size();
    const bool keeps = own.width_terms > 1;
    const auto inherited = static_cast<std::uint8_t>(id > 0 ? shift_from_parent(id, mine.shifted) : 0);
    auto& [handed_on, kept, last_keeper] = locals_[id];
    last_keeper = keeps ? id : locals_[nodes_[id].parent].last_keeper;
    handed_on.shape = {std::max<std::uint8_t>(inherited, keeps ? 0 : own.order), 1};
    handed_on.numbers.resize(channels * size_of(handed_on.shape));
    for (std::size_t channel = 0; inherited > 0 && channel < channels; ++channel)
        std::copy_n(&mine.shifted[channel * (mine.shifted.size() / channels)], taylor_terms(inherited),
                    &handed_on.numbers[channel * size_of(handed_on.shape)]);
    if (keeps) kept = {own, std::vector<double>(channels * size_of(own))};
    translate(id, keeps ? kept : handed_on, mine);
}

/// L2L. Returns the order that matters in the child, where high degrees are far smaller.
int taylor_descent::shift_from_parent(node_id id, std::vector<double>& shifted) const {
    const tree::node& child = nodes_[id];
    const tree::node& parent = nodes_[child.parent];
    const local_expansion& above = locals_[child.parent].handed_on;
    const tree::point offset =
        tree::scaled(tree::shifted(child.centre, tree::scaled(parent.centre, -1)), 1 / parent.radius);
    shifted = above.numbers;
    int needed = 0;
    for (std::size_t channel = 0; !shifted.empty() && channel < model_.channels.size(); ++channel) {
        double* local = &shifted[channel * size_of(above.shape)];
        shift_local(local, above.shape.order, offset, child.radius / parent.radius);
        if (orders_.allowed().size() == 0) needed = above.shape.order;
        for (int degree = above.shape.order - 1; degree >= needed; --degree) {
            const double* allowed = orders_.allowed()[id] + 3 * channel;
            const double size = largest_of_degree(local, degree) / accuracy::inheritance_share;
            const double slope = size * degree / child.radius;
            if (!(size <= allowed[0] && slope <= allowed[1] &&
                  slope * (degree - 1) / child.radius <= allowed[2]))
                needed = degree + 1;
        }
    }
    return needed;
}

/// Degrees that the multipole lacks count as zero.
kernels::taylor_pair taylor_descent::pair_for(node_id target, const taylor_translation& one) const {
    const tree::point& to = nodes_[target].centre;
    const tree::node& source = layout_.essential[one.source];
    const taylor_shape held = multipoles_.shape(one.source);
    const int j = one.on_targets ? 0 : one.width_term;
    const bool has_term = j < held.width_terms;
    return {{to[0] - source.centre[0], to[1] - source.centre[1], to[2] - source.centre[2]},
            (one.on_targets ? layout_.targets.widths[target] : layout_.essential.widths(one.source)).middle(),
            source.radius,
            multipoles_[one.source].data() + (has_term ? kernels::block_start(held.order, j) : 0),
            size_of(held),
            has_term ? held.order - j : 0,
            one.order};
}

void taylor_descent::translate(node_id target, local_expansion& local, worker_memory& mine) const {
    const auto list = orders_[target];
    for (auto first = list.begin(), next = first; first != list.end(); first = next) {
        for (mine.pairs.clear(); next != list.end() && next->kind() == first->kind(); ++next)
            mine.pairs.push_back(pair_for(target, *next));
        double* block =
            &local
                 .numbers[kernels::block_start(local.shape.order, first->on_targets ? first->width_term : 0)];
        mine.kernels.m2l({{layout_.pair.radial, first->residual},
                          first->width_term,
                          mine.pairs.data(),
                          static_cast<int>(mine.pairs.size()),
                          static_cast<int>(model_.channels.size()),
                          nodes_[target].radius,
                          block,
                          size_of(local.shape)});
    }
}

void taylor_descent::evaluate(node_id leaf, std::size_t channel, const kernels::taylor_points& points,
                              taylor_worker& kernels) const {
    const auto add = [&](node_id id, const local_expansion& local) {
        if (!local.numbers.empty())
            kernels.l2p(site_of(nodes_[id], layout_.targets.widths[id], local.shape), local.numbers, channel,
                        points);
    };
    kernels.derivatives.zero(0, points.at.count);
    add(leaf, locals_[leaf].handed_on);
    for (node_id id = locals_[leaf].last_keeper;; id = locals_[nodes_[id].parent].last_keeper) {
        add(id, locals_[id].kept);
        if (id == 0) return;
    }
}

}  // namespace halofmm::farfield
