// The downward pass in solid harmonics. Level by level, each node takes its parent's local expansion and adds
// its far list. A leaf's is used at once, so only inner nodes store theirs.
#pragma once

#include "src/farfield/harmonic/multipoles.hpp"
#include "src/farfield/harmonic/pair_orders.hpp"

namespace halofmm::farfield {

template <class real>
struct downward_pass {
    const physics::model& model;
    const geometry& layout;
    const multipoles<real>& sources;
    const pair_orders& orders;
    detail::translator& translator;

    void evaluate(int order, physics::field& values, const physics::pulse& tell) const;

    /// A pass at a low order in float. It leaves out the lists of the leaves, which hold most pairs but
    /// little of the field, except in the top levels: a leaf of a halo has the core in its own list.
    [[nodiscard]] physics::rows sketch() const;
};

using detail::scaled_solid;
using tree::node;
using tree::node_id;

/// Turns a leaf's local expansion into a channel's derivatives at some points.
template <class real>
class local_evaluator {
public:
    local_evaluator(const downward_pass<real>& pass, int order)
        : pass_(pass),
          narrow_(kernels::sum_vectors(order)),
          scratch_(kernels::l2p_scratch(order)),
          narrow_scratch_(scratch_.size()) {}

    physics::columns derivatives = physics::derivative_block();

    /// The degrees from `wide` on may be summed in float.
    void evaluate(const scaled_solid<real>& local, int wide, std::size_t channel, kernels::point_columns at) {
        constexpr int few_points = 4;
        const auto [x, y, z] = local.centre;
        kernels::expansion_site site{{x, y, z}, local.size, local.order};
        const kernels::point_targets points{at, derivatives[0],
                                            static_cast<std::size_t>(derivatives.stride()),
                                            std::max(pass_.model.channels[channel].highest_order, 1)};
        for (int column = 0; column < kernels::derivative_count[points.derivatives]; ++column)
            std::fill_n(derivatives[column], at.count, 0.0);
        if (std::is_same_v<real, double> && 5 * wide < 3 * site.order && at.count > few_points) {
            const double unit = narrow_degrees(local.numbers, wide, site.order);
            pass_.translator.table.float32.l2p(site, narrow_.data(), unit, points, narrow_scratch_.data());
            site.order = wide;
        }
        kernels::kernels_for<real>(pass_.translator.table)
            .l2p(site, local.numbers, 1, points, scratch_.data());
        if (const double curvature = pass_.sources.background_curvature(channel); curvature != 0)
            add_background(curvature, points);
    }

private:
    /// Returns their unit, which keeps them within the range of float.
    double narrow_degrees(const real* local, int begin, int end) {
        const std::span high(local + solid_size(begin), local + solid_size(end));
        const double unit =
            std::transform_reduce(high.begin(), high.end(), std::numeric_limits<double>::min(), std::plus{},
                                  [](double number) { return std::abs(number); });
        std::ranges::transform(
            high, std::fill_n(narrow_.begin(), solid_size(begin), 0.0F),
            [per_unit = 1 / unit](double number) { return static_cast<float>(number * per_unit); });
        return unit;
    }

    void add_background(double curvature, const kernels::point_targets& points) {
        for (int axis = 0; axis < 3; ++axis) {
            for (int i = 0; i < points.at.count; ++i) {
                const double x = points.at.axis[axis][i];
                derivatives[0][i] += curvature * x * x;
                derivatives[1 + axis][i] += 2 * curvature * x;
                if (points.derivatives > 1) derivatives[4 + axis][i] += 2 * curvature;
            }
        }
    }

    const downward_pass<real>& pass_;
    std::vector<float> narrow_;
    buffer<real> scratch_;
    buffer<float> narrow_scratch_;
};

/// The tree of targets as detail::translator::descend() sees it. Inner nodes store their local expansions,
/// and a leaf's goes to `use` as soon as it is complete.
template <class real>
class local_expansions {
public:
    using leaf_use = std::function<void(local_evaluator<real>& l2p, node_id leaf, std::size_t channel,
                                        const scaled_solid<real>& local)>;

    /// Orders are cut to `order`. A `rough` pass is that of downward_pass::sketch().
    local_expansions(const downward_pass<real>& pass, int order, bool rough, leaf_use use)
        : pass_(pass),
          nodes_(pass.layout.targets.nodes),
          order_(order),
          rough_(rough),
          use_(std::move(use)),
          slot_(nodes_.size()) {
        for (node_id id = 0; id < slot_.size(); ++id)
            slot_[id] = nodes_[id].leaf ? id % piece_size : inner_count_++;
        inner_.resize(inner_count_ * pass.model.channels.size(), order);
        workers_.reserve(pass.translator.pool.size());
        for (int worker = 0; worker < pass.translator.pool.size(); ++worker) {
            workers_.push_back({{pass, order}, {}});
            workers_.back().leaves.resize(piece_size, order);
        }
    }

    void run(const physics::pulse& tell) {
        pass_.translator.template descend<real>(pass_.layout.targets.level_begin, pass_.sources.as_sources(),
                                                order_, *this, tell);
    }

    scaled_solid<real> local(node_id id, std::size_t channel, int worker) {
        real* numbers =
            nodes_[id].leaf ? workers_[worker].leaves[slot_[id]] : inner_[channel * inner_count_ + slot_[id]];
        return {numbers, order_of(id), nodes_[id].centre, pass_.orders.size(id)};
    }

    /// A piece's L2L translations all take its highest orders, so that they share their batches.
    void inherit(detail::index_range piece, std::size_t channel, int worker,
                 detail::translation_queue<real>& l2l) {
        const tree::id_range ids{static_cast<node_id>(piece.begin), static_cast<node_id>(piece.end)};
        int from = 1;
        int to = 1;
        for (const node_id id : ids)
            from = std::max(from, order_of(nodes_[id].parent)), to = std::max(to, order_of(id));
        for (const node_id id : ids) {
            scaled_solid<real> child = local(id, channel, worker);
            std::fill_n(child.numbers, inner_.stride(), real{0});
            if (id == 0) start_root(channel, child.numbers);
            if (id == 0 || nodes_[id].count() == 0) continue;
            scaled_solid<real> parent = local(nodes_[id].parent, channel, worker);
            parent.order = from;
            child.order = std::min(from, to);
            l2l.add(parent, child);
        }
    }

    [[nodiscard]] detail::m2l_list list(node_id id) const {
        constexpr std::size_t small_tree = 500;
        constexpr std::size_t top_share = 16;
        if (!rough_) return {pass_.layout.lists.far[id], pass_.orders[id]};
        if (nodes_[id].leaf && id >= std::max(small_tree, nodes_.size() / top_share)) return {};
        return {pass_.layout.lists.far[id], {}};
    }

    void finish(node_id id, std::size_t channel, int worker, const scaled_solid<real>& complete) {
        if (nodes_[id].leaf) use_(workers_[worker].l2p, id, channel, complete);
    }

private:
    static constexpr node_id piece_size = detail::translator::targets_a_piece;

    struct alignas(64) worker_memory {
        local_evaluator<real> l2p;
        detail::solid_array<real> leaves;  ///< of one piece
    };

    [[nodiscard]] int order_of(node_id id) const {
        return rough_ ? order_ : std::min(pass_.orders.local_order(id), order_);
    }

    /// With the far images of a periodic box.
    void start_root(std::size_t channel, real* root) const {
        if (!tree::have_particles(pass_.layout.targets, pass_.layout.essential)) return;
        const int order = std::min(order_, pass_.sources.order());
        std::ranges::copy(pass_.sources.far_images(channel, order, pass_.orders.size(0)), root);
    }

    const downward_pass<real>& pass_;
    std::span<const node> nodes_;
    int order_;
    bool rough_;
    leaf_use use_;
    std::vector<node_id> slot_;  ///< among the inner nodes, or the leaves of a piece
    node_id inner_count_ = 0;
    detail::solid_array<real> inner_;
    std::vector<worker_memory> workers_;
};

template <class real>
void downward_pass<real>::evaluate(int order, physics::field& values, const physics::pulse& tell) const {
    const auto at_targets = [&](local_evaluator<real>& l2p, node_id id, std::size_t channel,
                                const scaled_solid<real>& local) {
        const tree::point_arrays& points = layout.targets.points;
        const node& leaf = layout.targets.nodes[id];
        for (std::size_t at = leaf.begin; at < leaf.end; at += physics::field_block) {
            const int count = static_cast<int>(std::min(physics::field_block, leaf.end - at));
            l2p.evaluate(local, orders.wide_order(id), channel,
                         {{points.axis(0) + at, points.axis(1) + at, points.axis(2) + at}, count});
            values.add(values.model.channels[channel], l2p.derivatives, at, count);
        }
    };
    local_expansions<real>(*this, order, /*rough=*/false, at_targets).run(tell);
}

template <class real>
physics::rows downward_pass<real>::sketch() const {
    physics::rows guesses(layout.targets.nodes.size(), model.channels.size() * physics::derivative_count, 0);
    const auto at_centre = [&](local_evaluator<real>& l2p, node_id leaf, std::size_t channel,
                               const scaled_solid<real>& local) {
        std::array<double, 3 + 2 * kernels::particle_padding> centre{};
        std::ranges::copy(local.centre, centre.begin());
        l2p.evaluate(local, local.order, channel, {{centre.data(), &centre[1], &centre[2]}, 1});
        for (int d = 0; d < physics::derivative_count; ++d) {
            // A guess that left the range of float is no guess.
            if (physics::order_of(d) <= model.channels[channel].highest_order &&
                std::isfinite(l2p.derivatives[d][0]))
                guesses[leaf][channel * physics::derivative_count + d] = l2p.derivatives[d][0];
        }
    };
    local_expansions<real>(*this, kernels::lowest_pair_order, /*rough=*/true, at_centre).run({});
    return guesses;
}

}  // namespace halofmm::farfield
