#include "src/farfield/multipoles.hpp"

#include <cmath>

#include "kernels/denormals.hpp"

namespace halofmm::farfield {
namespace {

using tree::node;
using tree::node_id;

/// A point needs some unit too; any will do that makes its higher degrees vanish in translations.
double size_of(const node& source) { return std::max(source.radius, 1e-150); }

/// The squared multipole power of degree n is the sum of (n - m)! (n + m)! |M_n^m|² over all m. These are the
/// weights of that sum for scaled coefficients, in the layout of a solid.
std::vector<double> power_weights(int order) {
    std::vector<double> weights(solid_size(order));
    for (int n = 0; n < order; ++n) {
        double weight = 2;
        weights[n * (n + 1)] = 1;
        for (int m = 1; m <= n; ++m) {
            weight *= static_cast<double>(n + m) / (n - m + 1);
            weights[n * (n + 1) + m] = weights[(n + 1) * (n + 1) + m] = weight;
        }
    }
    return weights;
}

float half_log(double square) { return square > 0 ? static_cast<float>(std::log2(square) / 2) : -2000.0F; }

}  // namespace

template <class real>
multipoles<real>::multipoles(const geometry& layout, solid_workspace& workspace)
    : layout_(layout),
      workspace_(workspace),
      slots_(layout.sources.nodes.size() + layout.remote.size()),
      summaries_(layout.graph.size()) {}

template <class real>
void multipoles<real>::upward(const double* strengths, int order) {
    order_ = order;
    solids_.resize(slots_, order);
    const physics::source_set sources{layout_.sources.points, strengths};
    for (int level = layout_.sources.levels() - 1; level >= 0; --level) {
        layout_.sources.for_level(level, 32, workspace_.pool, [&](node_id begin, node_id end, int worker) {
            form(begin, end, sources, worker);
        });
    }
}

template <class real>
void multipoles<real>::form(node_id begin, node_id end, const physics::source_set& sources, int worker) {
    const kernels::flush_denormals fast_underflow;
    auto& translator = workspace_.translator<real>(worker);
    shift_queue<real> m2m(translator, kernels::translation::m2m, order_);
    for (node_id id = begin; id < end; ++id) {
        const node& parent = layout_.sources.nodes[id];
        std::fill_n(solids_[id], solids_.stride(), real{0});
        if (parent.leaf) {
            const auto [x, y, z] = parent.centre;
            kernels::kernels_for<real>(workspace_.table)
                .p2m({{x, y, z}, size_of(parent), order_}, sources.range(parent.begin, parent.end),
                     translator.sums(), solids_[id]);
        }
        for (const node_id child_id : parent.children()) {
            const node& child = layout_.sources.nodes[child_id];
            if (child.count() == 0) continue;
            m2m.add(solids_[child_id], child.centre, solids_[id], parent.centre, size_of(child),
                    size_of(parent));
        }
    }
    m2m.flush();
}

template <class real>
void multipoles<real>::summarise() {
    if constexpr (!std::is_same_v<real, float>) {
        narrow_solids_.resize(slots_, std::min(order_, kernels::highest_float_order));
    }
    const std::vector<double> weights = power_weights(order_);
    workspace_.pool.for_pieces(slots_, 256, [&](std::size_t begin, std::size_t end, int) {
        const kernels::flush_denormals fast_underflow;
        for (auto slot = begin; slot < end; ++slot) summarise_slot(static_cast<std::uint32_t>(slot), weights);
    });
}

template <class real>
void multipoles<real>::summarise_slot(std::uint32_t slot, std::span<const double> weights) {
    const real* solid = solids_[slot];
    double all = 0;
    double high = 0;
    for (int n = 0; n < order_; ++n) {
        double power2 = 0;
        for (int i = n * (n + 1); i < (n + 1) * (n + 2); ++i) power2 += weights[i] * solid[i] * solid[i];
        all = std::max(all, power2);
        if (n >= kernels::lowest_pair_order) high = std::max(high, power2);
    }
    const std::size_t local = layout_.sources.nodes.size();
    const node_id id = slot < local ? slot : layout_.remote[slot - local];
    const auto [x, y, z] = layout_.graph[id].centre;
    summaries_[id] = {{x, y, z}, size_of(layout_.graph[id]), half_log(all), half_log(high), slot};
    if constexpr (!std::is_same_v<real, float>)
        std::copy_n(solid, narrow_solids_.stride(), narrow_solids_[slot]);
}

template class multipoles<float>;
template class multipoles<double>;

}  // namespace halofmm::farfield
