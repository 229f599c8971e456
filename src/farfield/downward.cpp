#include "src/farfield/downward.hpp"

#include <cmath>
#include <numeric>

#include "kernels/denormals.hpp"

namespace halofmm::farfield {
namespace {

using tree::node;
using tree::node_id;

constexpr node_id piece_size = kernels::max_lanes;

/// One worker's share of a pass.
template <class real>
class alignas(64) local_builder {
public:
    local_builder(const downward_pass<real>& pass, int order, int worker)
        : pass_(pass), order_(order), worker_(worker) {
        leaves.resize(piece_size, order);
        for (std::size_t code = 0; code < meaning_.size(); ++code) {
            const int used = std::clamp(static_cast<int>(code & ~kernels::float_suffices), 1, order);
            const bool narrow = std::is_same_v<real, float> || (code & kernels::float_suffices) != 0;
            meaning_[code] = {used, (narrow ? 2 * order : order) - used};
        }
    }

    /// Room for the expansions of one piece's leaves.
    solid_array<real> leaves;

    /// The lanes of a batch share an order, so the list is sorted by falling order and a batch takes the
    /// order of its first pair. Those that need double come first.
    void add_far_list(node_id target, real* local) {
        const auto sources = pass_.layout.far[target];
        const auto orders = pass_.orders[target];
        std::array<std::uint32_t, 2 * highest_order + 1> place;
        std::fill_n(place.begin(), 2 * order_ + 1, 0);
        for (const std::uint8_t code : orders) ++place[meaning_[code].bin + 1];
        std::partial_sum(place.begin(), place.begin() + 2 * order_, place.begin());
        const std::uint32_t wide = place[order_];
        sorted_.resize(sources.size());
        for (std::size_t i = 0; i < sources.size(); ++i) {
            const auto [order, bin] = meaning_[orders[i]];
            sorted_[place[bin]++] = {sources[i], order};
        }
        add_pairs(target, std::span(sorted_).first(wide), pass_.sources.solids(), local);
        add_pairs(target, std::span(sorted_).subspan(wide), pass_.sources.narrow_solids(), local);
    }

    void add_far_list_in_float(node_id target, real* local) {
        sorted_.clear();
        for (const node_id source : pass_.layout.far[target]) sorted_.push_back({source, order_});
        add_pairs(target, sorted_, pass_.sources.narrow_solids(), local);
    }

private:
    struct order_and_bin {
        int order;
        int bin;
    };

    struct pair {
        node_id source;
        int order;
    };

    /// Sums in the lanes and reduces once.
    template <class lane_real>
    void add_pairs(node_id target, std::span<const pair> pairs, const solid_array<lane_real>& multipoles,
                   real* local) {
        if (pairs.empty()) return;
        auto& translator = pass_.workspace.template translator<lane_real>(worker_);
        const kernels::source_summary* summaries = pass_.sources.summaries();
        const tree::point centre = pass_.layout.targets.nodes[target].centre;
        const double unit = 1 / pass_.orders.size(target);
        for (std::size_t at = 0; at < pairs.size(); at += translator.lanes()) {
            const int count = static_cast<int>(std::min<std::size_t>(translator.lanes(), pairs.size() - at));
            for (int lane = 0; lane < count; ++lane) {
                const kernels::source_summary& source = summaries[pairs[at + lane].source];
                set_lane(translator.batch, lane, multipoles[source.slot], source.centre, centre.data(),
                         source.size, unit);
            }
            set_kind(translator.batch, kernels::translation::m2l, pairs[at].order);
            translator.translate(count);
        }
        const int order = pairs.front().order;
        alignas(64) std::array<lane_real, solid_stride(highest_order)> sum;
        std::fill_n(sum.begin(), solid_stride(order), 0);
        translator.reduce(order, sum.data());
        for (int i = 0; i < solid_size(order); ++i) local[i] += static_cast<real>(sum[i] * unit);
    }

    const downward_pass<real>& pass_;
    int order_;
    int worker_;
    std::array<order_and_bin, 256> meaning_{};  ///< of each code of pair_orders
    tree::buffer<pair> sorted_;
};

/// Calls `visit(builder, id, local)` for each node, parents first, with `local` shifted down from the parent.
template <class real, class Visit>
void descend(const downward_pass<real>& pass, int order, const physics::pulse& tell, Visit visit) {
    const tree::octree& tree = pass.layout.targets;
    std::vector<node_id> slot(tree.nodes.size());
    node_id inner_count = 0;
    for (node_id id = 0; id < slot.size(); ++id) slot[id] = tree.nodes[id].leaf ? 0 : inner_count++;
    solid_array<real> inner;
    inner.resize(inner_count, order);
    std::vector<local_builder<real>> builders;
    builders.reserve(pass.workspace.pool.size());
    for (int worker = 0; worker < pass.workspace.pool.size(); ++worker)
        builders.emplace_back(pass, order, worker);

    const auto do_piece = [&](node_id begin, node_id end, int worker) {
        const kernels::flush_denormals fast_underflow;
        const auto local = [&](node_id id) {
            return tree.nodes[id].leaf ? builders[worker].leaves[id - begin] : inner[slot[id]];
        };
        shift_queue<real> l2l(pass.workspace.template translator<real>(worker), kernels::translation::l2l,
                              order);
        for (node_id id = begin; id < end; ++id) {
            const node& child = tree.nodes[id];
            std::fill_n(local(id), inner.stride(), real{0});
            if (id == 0 || child.count() == 0) continue;
            l2l.add(inner[slot[child.parent]], tree.nodes[child.parent].centre, local(id), child.centre,
                    pass.orders.size(id), pass.orders.size(child.parent));
        }
        l2l.flush();
        for (node_id id = begin; id < end; ++id) visit(builders[worker], id, local(id));
        if (worker == 0 && tell) tell(static_cast<double>(end) / static_cast<double>(slot.size()));
    };
    for (int level = 0; level < tree.levels(); ++level)
        tree.for_level(level, piece_size, pass.workspace.pool, do_piece);
}

}  // namespace

template <class real>
void downward_pass<real>::evaluate(int order, physics::field& values, const physics::pulse& tell) const {
    const physics::target_set targets{layout.targets.points, values};
    descend(*this, order, tell, [&](local_builder<real>& builder, node_id id, real* local) {
        builder.add_far_list(id, local);
        const node& target = layout.targets.nodes[id];
        if (!target.leaf) return;
        const auto [x, y, z] = target.centre;
        kernels::kernels_for<real>(workspace.table)
            .l2p({{x, y, z}, orders.size(id), order}, local, targets.range(target.begin, target.end));
    });
}

template <class real>
std::vector<physics::field_value> downward_pass<real>::sketch() const {
    constexpr int order = kernels::lowest_pair_order;
    constexpr std::size_t small_tree = 500;
    std::vector<physics::field_value> at_centre(layout.targets.nodes.size());
    descend(*this, order, {}, [&](local_builder<real>& builder, node_id id, real* local) {
        if (!layout.targets.nodes[id].leaf || at_centre.size() < small_tree)
            builder.add_far_list_in_float(id, local);
        // Degree 1 holds the gradient as z, x, 0, y. A guess that left the range of float is no guess.
        const double unit = 1 / orders.size(id);
        if (std::isfinite(local[0] + local[2] + local[3] + local[5])) {
            at_centre[id] = {local[0], local[3] * unit, local[5] * unit, local[2] * unit};
        }
    });
    return at_centre;
}

template struct downward_pass<float>;
template struct downward_pass<double>;

}  // namespace halofmm::farfield
