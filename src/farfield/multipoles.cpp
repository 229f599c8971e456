#include "src/farfield/multipoles.hpp"

#include <cmath>
#include <cstring>
#include <numeric>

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

template <class real>
moments moments_of(const real* solid, int order, std::span<const double> weights, double squared_strengths) {
    double all = 0;
    double high = 0;
    for (int n = 0; n < order; ++n) {
        double power2 = 0;
        for (int i = solid_size(n); i < solid_size(n + 1); ++i) power2 += weights[i] * solid[i] * solid[i];
        all = std::max(all, power2);
        if (n >= kernels::lowest_pair_order) high = std::max(high, power2);
    }
    return {half_log(all), half_log(high), half_log(squared_strengths)};
}

/// Calls `use` with a parcel's bytes as numbers of its precision.
template <class Byte, class Use>
void with_numbers(wish part, Byte* bytes, Use use) {
    constexpr bool read_only = std::is_const_v<Byte>;
    if (part.in_float)
        return use(reinterpret_cast<std::conditional_t<read_only, const float, float>*>(bytes));
    use(reinterpret_cast<std::conditional_t<read_only, const double, double>*>(bytes));
}

}  // namespace

template <class real>
multipoles<real>::multipoles(const geometry& layout, solid_workspace& workspace)
    : layout_(layout),
      workspace_(workspace),
      slots_(layout.sources.nodes.size() + layout.remote.size()),
      squared_strengths_(layout.sources.nodes.size()),
      summaries_(layout.graph.size()),
      arrived_(layout.remote.size()) {}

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
        double& squares = squared_strengths_[id] = 0;
        if (parent.leaf) {
            const double* strengths = sources.strengths + parent.begin;
            squares = std::transform_reduce(strengths, strengths + parent.count(), strengths, 0.0);
            const auto [x, y, z] = parent.centre;
            kernels::kernels_for<real>(workspace_.table)
                .p2m({{x, y, z}, size_of(parent), order_}, sources.range(parent.begin, parent.end),
                     translator.sums(), solids_[id]);
        }
        for (const node_id child_id : parent.children()) {
            const node& child = layout_.sources.nodes[child_id];
            if (child.count() == 0) continue;
            squares += squared_strengths_[child_id];
            m2m.add(solids_[child_id], child.centre, solids_[id], parent.centre, size_of(child),
                    size_of(parent));
        }
    }
    m2m.flush();
}

template <class real>
std::vector<double> multipoles<real>::shared_parts() const {
    std::vector<double> parts;
    for (const tree::shared_node& shared : layout_.sources.shared) {
        parts.insert(parts.end(), solids_[shared.id], solids_[shared.id] + solid_size(order_));
        parts.push_back(squared_strengths_[shared.id]);
    }
    return parts;
}

template <class real>
void multipoles<real>::complete(std::span<const double> shared_sums) {
    for (const tree::shared_node& shared : layout_.sources.shared) {
        std::copy_n(shared_sums.begin(), solid_size(order_), solids_[shared.id]);
        squared_strengths_[shared.id] = shared_sums[solid_size(order_)];
        shared_sums = shared_sums.subspan(solid_size(order_) + 1);
    }
    if constexpr (!std::is_same_v<real, float>) {
        narrow_solids_.resize(slots_, std::min(order_, kernels::highest_float_order));
    }
    const std::vector<double> weights = power_weights(order_);
    workspace_.pool.for_pieces(
        layout_.sources.nodes.size(), 256, [&](std::size_t begin, std::size_t end, int) {
            const kernels::flush_denormals fast_underflow;
            for (auto id = static_cast<node_id>(begin); id < end; ++id)
                finish_slot(id, id, moments_of(solids_[id], order_, weights, squared_strengths_[id]));
        });
}

template <class real>
void multipoles<real>::finish_slot(std::uint32_t slot, node_id id, moments sizes) {
    const auto [x, y, z] = layout_.graph[id].centre;
    summaries_[id] = {{x, y, z}, size_of(layout_.graph[id]), sizes.all, sizes.high, sizes.norm, slot};
    if constexpr (!std::is_same_v<real, float>)
        std::copy_n(solids_[slot], narrow_solids_.stride(), narrow_solids_[slot]);
}

template <class real>
wish multipoles<real>::first_wish() const {
    // Most remote nodes meet only distant targets, at about half the top order and, up to here, in float.
    constexpr int float_serves_most = 24;
    const int degrees = std::min(order_, std::max(order_ / 2, kernels::lowest_pair_order));
    return {0, static_cast<std::uint8_t>(degrees), order_ <= float_serves_most};
}

template <class real>
void multipoles<real>::reduce_to_missing(std::span<wish> wishes) const {
    for (std::size_t i = 0; i < wishes.size(); ++i) {
        wish& need = wishes[i];
        need.in_float = need.in_float || std::is_same_v<real, float>;
        if (need.in_float || !arrived_[i].in_float) need.begin = std::min(arrived_[i].end, need.end);
    }
}

template <class real>
void multipoles<real>::pack(node_id local, wish part, std::byte* to) const {
    const moments sizes{summaries_[local].log_all_moments, summaries_[local].log_high_moments,
                        summaries_[local].log_norm};
    std::memcpy(to, &sizes, sizeof sizes);
    with_numbers(part, to + sizeof sizes, [&](auto* numbers) {
        std::copy(solids_[local] + solid_size(part.begin), solids_[local] + solid_size(part.end), numbers);
    });
}

template <class real>
void multipoles<real>::unpack(std::size_t remote, wish part, const std::byte* from) {
    const auto slot = static_cast<std::uint32_t>(layout_.sources.nodes.size() + remote);
    moments sizes{};
    std::memcpy(&sizes, from, sizeof sizes);
    with_numbers(part, from + sizeof sizes, [&](const auto* numbers) {
        real* end = std::copy_n(numbers, solid_size(part.end) - solid_size(part.begin),
                                solids_[slot] + solid_size(part.begin));
        std::fill(end, solids_[slot + 1], real{0});
    });
    arrived_[remote] = {0, part.end, part.in_float || (part.begin > 0 && arrived_[remote].in_float)};
    finish_slot(slot, layout_.remote[remote], sizes);
}

template class multipoles<float>;
template class multipoles<double>;

}  // namespace halofmm::farfield
