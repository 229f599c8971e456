#include "src/farfield/harmonic/downward.hpp"

#include "kernels/simd/denormals.hpp"
#include "src/farfield/harmonic/far_lists.hpp"

namespace halofmm::farfield {
namespace {

using tree::node;
using tree::node_id;

constexpr node_id piece_size = kernels::max_lanes;

template <class real>
struct local_expansion {
    const real* numbers;
    int order;
};

/// Turns a leaf's local expansion into a channel's derivatives at some points.
template <class real>
class local_evaluator {
public:
    local_evaluator(const downward_pass<real>& pass, int order) : pass_(pass), slope_(solid_stride(order)) {}

    physics::columns derivatives = physics::derivative_block();

    void evaluate(node_id leaf, std::size_t channel, local_expansion<real> expansion,
                  kernels::target_arrays points) {
        const auto [local, order] = expansion;
        const auto [x, y, z] = pass_.layout.targets.nodes[leaf].centre;
        const kernels::expansion_site site{{x, y, z}, pass_.orders.size(leaf), order};
        l2p(site, local, points, {0, 1, 2, 3}, derivatives);
        if (pass_.model.channels[channel].highest_order > 1) find_hessian(site, local, points);
        if (pass_.layout.period > 0 && pass_.sources.slots() > 0) add_background(channel, points);
    }

private:
    void l2p(const kernels::expansion_site& site, const real* local, kernels::target_arrays points,
             std::array<int, 4> columns, physics::columns& to) const {
        for (const int column : columns) std::fill_n(to[column], points.count, 0.0);
        points.field = {to[columns[0]], {to[columns[1]], to[columns[2]], to[columns[3]]}};
        kernels::kernels_for<real>(pass_.workspace.table).l2p(site, local, points);
    }

    /// From the gradients of the derivatives along x and y, and the vanishing trace.
    void find_hessian(kernels::expansion_site site, const real* local, const kernels::target_arrays& points) {
        constexpr std::array<std::array<int, 3>, 2> rows{{{4, 7, 8}, {7, 5, 9}}};
        const int order = std::exchange(site.order, std::max(site.order - 1, 1));
        for (int axis = 0; axis < 2; ++axis) {
            differentiate_local(local, order, axis, slope_.data());
            l2p(site, slope_.data(), points, {6, rows[axis][0], rows[axis][1], rows[axis][2]}, derivatives);
        }
        for (int i = 0; i < points.count; ++i) derivatives[6][i] = -derivatives[4][i] - derivatives[5][i];
        for (int column = 4; column < physics::derivative_count; ++column) {
            for (int i = 0; i < points.count; ++i) derivatives[column][i] *= 1 / site.size;
        }
    }

    void add_background(std::size_t channel, const kernels::target_arrays& points) {
        const double period = pass_.layout.period;
        const double curvature = lattice::background_curvature(period) *
                                 pass_.sources.solids()[channel * pass_.sources.slots()][0];
        const bool hessian = pass_.model.channels[channel].highest_order > 1;
        const std::array<const double*, 3> axes{points.x, points.y, points.z};
        for (int axis = 0; axis < 3; ++axis) {
            for (int i = 0; i < points.count; ++i) {
                const double x = axes[axis][i];
                derivatives[0][i] += curvature * x * x;
                derivatives[1 + axis][i] += 2 * curvature * x;
                if (hessian) derivatives[4 + axis][i] += 2 * curvature;
            }
        }
    }

    const downward_pass<real>& pass_;
    std::vector<real> slope_;
};

/// Builds the local expansions of all nodes, parents first. `Visitor` gives a node's `order_of(id)` and its
/// far list, with `append_list(lists, id)`, and takes a leaf's expansion, with `use(evaluator, id, channel,
/// local)`.
template <class real, class Visitor>
class descent {
public:
    descent(const downward_pass<real>& pass, int order, Visitor visitor)
        : pass_(pass),
          tree_(pass.layout.targets),
          order_(order),
          visitor_(visitor),
          slot_(tree_.nodes.size()) {
        for (node_id id = 0; id < slot_.size(); ++id) slot_[id] = tree_.nodes[id].leaf ? 0 : inner_count_++;
        inner_.resize(inner_count_ * pass.model.channels.size(), order);
        workers_.reserve(pass.workspace.pool.size());
        for (int index = 0; index < pass.workspace.pool.size(); ++index) {
            workers_.push_back(
                {{pass.layout, pass.sources, pass.orders, order, pass.workspace, index}, {pass, order}, {}});
            workers_.back().leaves.resize(piece_size, order);
        }
    }

    void run(const physics::pulse& tell) {
        for (int level = 0; level < tree_.levels(); ++level) {
            tree_.for_level(
                level, piece_size, pass_.workspace.pool, [&](node_id begin, node_id end, int index) {
                    const kernels::flush_denormals fast_underflow;
                    for (std::size_t channel = 0; channel < pass_.model.channels.size(); ++channel)
                        do_piece(begin, end, channel, index);
                    if (index == 0 && tell)
                        tell(static_cast<double>(end) / static_cast<double>(slot_.size()));
                });
        }
    }

private:
    struct alignas(64) worker {
        far_lists<real> lists;
        local_evaluator<real> evaluator;
        solid_array<real> leaves;  ///< of one piece
    };

    [[nodiscard]] int order_of(node_id id) const { return std::min(visitor_.order_of(id), order_); }

    void do_piece(node_id begin, node_id end, std::size_t channel, int index) {
        worker& mine = workers_[index];
        const auto local = [&](node_id id) {
            return tree_.nodes[id].leaf ? mine.leaves[id - begin]
                                        : inner_[channel * inner_count_ + slot_[id]];
        };
        int from = 1;
        int to = 1;
        for (node_id id = begin; id < end; ++id)
            from = std::max(from, order_of(tree_.nodes[id].parent)), to = std::max(to, order_of(id));
        shift_queue<real> l2l(pass_.workspace.template translator<real>(index), kernels::translation::l2l,
                              from, std::min(from, to));
        for (node_id id = begin; id < end; ++id) {
            const node& child = tree_.nodes[id];
            std::fill_n(local(id), inner_.stride(), real{0});
            if (id == 0) add_far_images(channel, local(id));
            if (id == 0 || child.count() == 0) continue;
            l2l.add(local(child.parent), tree_.nodes[child.parent].centre, local(id), child.centre,
                    pass_.orders.size(id), pass_.orders.size(child.parent));
        }
        l2l.flush();
        for (node_id id = begin; id < end; ++id) {
            // Batches that no other channel needs make way for the next, and so stay in the first cache.
            if (channel == 0 && (id == begin || pass_.model.channels.size() == 1)) mine.lists.start_at(id);
            if (channel == 0) visitor_.append_list(mine.lists, id);
            mine.lists.add(id, channel, local(id));
            if (tree_.nodes[id].leaf) visitor_.use(mine.evaluator, id, channel, {local(id), order_of(id)});
        }
    }

    void add_far_images(std::size_t channel, real* root) const {
        if (pass_.layout.period == 0 || !tree::have_particles(tree_, pass_.layout.essential)) return;
        const real* stored = pass_.sources.solids()[channel * pass_.sources.slots()];
        const int order = std::min(order_, pass_.sources.order());
        const std::vector<double> multipole(stored, stored + solid_size(order));
        std::vector<double> local(multipole.size());
        pass_.workspace.far_images().add_images(multipole.data(), pass_.sources.second_moment(channel), order,
                                                pass_.layout.period, local.data());
        std::ranges::copy(local, root);
    }

    const downward_pass<real>& pass_;
    const tree::octree& tree_;
    int order_;
    Visitor visitor_;
    std::vector<node_id> slot_;  ///< among the inner nodes
    node_id inner_count_ = 0;
    solid_array<real> inner_;
    std::vector<worker> workers_;
};

template <class real>
struct at_targets {
    const tree::octree& tree;
    const pair_orders& orders;
    physics::field& values;

    [[nodiscard]] int order_of(node_id id) const { return orders.local_order(id); }

    void append_list(far_lists<real>& lists, node_id id) const { lists.append(id); }

    void use(local_evaluator<real>& evaluator, node_id leaf, std::size_t channel,
             local_expansion<real> local) const {
        const tree::point_arrays& points = tree.points;
        for (std::size_t first = tree.nodes[leaf].begin; first < tree.nodes[leaf].end;
             first += physics::field_block) {
            const std::size_t count = std::min(physics::field_block, tree.nodes[leaf].end - first);
            evaluator.evaluate(leaf, channel, local,
                               {points.axis(0) + first,
                                points.axis(1) + first,
                                points.axis(2) + first,
                                {},
                                static_cast<int>(count)});
            values.add(values.model.channels[channel], evaluator.derivatives, first, count);
        }
    }
};

template <class real>
struct at_centres {
    const tree::octree& tree;
    const physics::model& model;
    physics::rows& guesses;

    static int order_of(node_id /*id*/) { return kernels::lowest_pair_order; }

    void append_list(far_lists<real>& lists, node_id id) const {
        constexpr std::size_t small_tree = 500;
        lists.append_rough(id, !tree.nodes[id].leaf || tree.nodes.size() < small_tree);
    }

    void use(local_evaluator<real>& evaluator, node_id leaf, std::size_t channel,
             local_expansion<real> local) const {
        std::array<double, 3 + 2 * kernels::particle_padding> centre{};
        std::ranges::copy(tree.nodes[leaf].centre, centre.begin());
        evaluator.evaluate(leaf, channel, local, {centre.data(), &centre[1], &centre[2], {}, 1});
        for (int d = 0; d < physics::derivative_count; ++d) {
            // A guess that left the range of float is no guess.
            if (physics::order_of(d) <= model.channels[channel].highest_order &&
                std::isfinite(evaluator.derivatives[d][0]))
                guesses[leaf][channel * physics::derivative_count + d] = evaluator.derivatives[d][0];
        }
    }
};

}  // namespace

template <class real>
void downward_pass<real>::evaluate(int order, physics::field& values, const physics::pulse& tell) const {
    descent(*this, order, at_targets<real>{layout.targets, orders, values}).run(tell);
}

template <class real>
physics::rows downward_pass<real>::sketch() const {
    physics::rows guesses(layout.targets.nodes.size(), model.channels.size() * physics::derivative_count, 0);
    descent(*this, kernels::lowest_pair_order, at_centres<real>{layout.targets, model, guesses}).run({});
    return guesses;
}

template struct downward_pass<float>;
template struct downward_pass<double>;

}  // namespace halofmm::farfield
