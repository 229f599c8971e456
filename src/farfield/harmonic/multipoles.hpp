// The upward pass in solid harmonics, and the multipoles that it leaves.
//
// Coefficients are scaled by their node's radius (kernels::coefficients::scaled), so they stay near the
// strengths whatever the unit of length. A node has one solid for each channel. A rank's own have one order,
// which pairs may use less of. Remote ones have only the degrees and the precisions that were asked for.
#pragma once

#include <cmath>
#include <cstring>
#include <numeric>

#include "kernels/simd/denormals.hpp"
#include "src/accuracy/constants.hpp"
#include "src/farfield/far_field.hpp"
#include "src/farfield/harmonic/remote_solids.hpp"
#include "src/farfield/harmonic/solid_algebra.hpp"
#include "src/farfield/tuning.hpp"
#include "src/solid/translator.hpp"

namespace halofmm::farfield {

using tree::node;
using tree::node_id;

/// The logarithms of kernels::source_summary.
struct alignas(8) moments {
    float all;
    float high;
    float rim;
    float norm;
    float charge;
};

/// For one channel.
constexpr std::size_t packed_size(degree_range part) {
    if (part.begin == part.end) return 0;
    return sizeof(moments) +
           (solid_size(part.end) - solid_size(part.begin)) * (part.in_float ? sizeof(float) : sizeof(double));
}

/// The squared multipole power of degree n is the sum of (n - m)! (n + m)! |M_n^m|² over all m. These are the
/// weights of that sum for scaled coefficients, in the layout of a solid.
inline std::vector<double> power_weights(int order) {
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

inline constexpr std::size_t parents_a_piece = 32;

inline float half_log(double square) {
    return square > 0 ? static_cast<float>(std::log2(square) / 2) : -2000.0F;
}

template <class real>
moments moments_of(const real* solid, int order, std::span<const double> weights, double squared_strengths) {
    double all = 0;
    double high = 0;
    double rim = 0;
    const double charge = solid[0];
    for (int n = 0; n < order; ++n) {
        double power2 = 0;
        for (int i = solid_size(n); i < solid_size(n + 1); ++i) power2 += weights[i] * solid[i] * solid[i];
        all = std::max(all, power2);
        if (n >= kernels::lowest_pair_order) high = std::max(high, power2);
        if (n >= order - accuracy::rim_degrees) rim = std::max(rim, power2);
    }
    return {half_log(all), half_log(high), half_log(rim), half_log(squared_strengths),
            half_log(charge * charge)};
}

/// Calls `use` with a packed multipole's bytes as numbers of its precision.
template <class Byte, class Use>
void with_numbers(degree_range part, Byte* bytes, Use use) {
    constexpr bool read_only = std::is_const_v<Byte>;
    if (part.in_float)
        return use(reinterpret_cast<std::conditional_t<read_only, const float, float>*>(bytes));
    use(reinterpret_cast<std::conditional_t<read_only, const double, double>*>(bytes));
}

template <class real>
class multipoles {
public:
    multipoles(const geometry& layout, detail::translator& translator)
        : layout_(layout), translator_(translator), own_(layout.sources.nodes.size()) {}

    void upward(const physics::source_set& sources, int order) {
        order_ = order;
        channels_ = sources.model.channels.size();
        solids_.resize(channels_ * own_, order);
        sums_.assign(channels_ * own_, {});
        stored_.resize(layout_.essential.size());
        summaries_.resize(channels_ * layout_.essential.size());
        const auto form_piece = [&](detail::index_range piece, detail::translation_queue<real>& m2m) {
            for (std::size_t channel = 0; channel < channels_; ++channel) {
                for (auto id = static_cast<node_id>(piece.begin); id < piece.end; ++id)
                    form(id, channel, sources, m2m);
            }
        };
        const auto& first = layout_.sources.level_begin;
        for (int level = layout_.sources.levels() - 1; level >= 0; --level) {
            translator_.translate<real>(kernels::translation::m2m, kernels::coefficients::scaled,
                                        {first[level], first[level + 1]}, parents_a_piece, form_piece);
        }
    }

    /// For each shared node, this rank's part of its coefficients and of its sums.
    [[nodiscard]] std::vector<double> shared_parts() const {
        std::vector<double> parts;
        for (const tree::shared_node& shared : layout_.sources.shared) {
            for (auto at = slot(shared.id, 0); at < slot(shared.id + 1, 0); ++at) {
                parts.insert(parts.end(), solids_[at], solids_[at] + solid_size(order_));
                parts.insert(parts.end(),
                             {sums_[at].charge_squares, sums_[at].dipole_squares, sums_[at].second_moment});
            }
        }
        return parts;
    }

    /// Takes their sums over all ranks, and fills the summaries and the float copies of this rank's nodes.
    void complete(std::span<const double> shared_sums) {
        const double* next = shared_sums.data();
        for (const tree::shared_node& shared : layout_.sources.shared) {
            for (auto at = slot(shared.id, 0); at < slot(shared.id + 1, 0); ++at, next += 3) {
                std::copy_n(next, solid_size(order_), solids_[at]);
                next += solid_size(order_);
                sums_[at] = {next[0], next[1], next[2]};
            }
        }
        if constexpr (has_float_copies) narrow_solids_.resize(channels_ * own_, narrow_order());
        const std::vector<double> weights = power_weights(order_);
        translator_.pool.for_pieces(own_, 256, [&](std::size_t begin, std::size_t end, int) {
            const kernels::flush_denormals fast_underflow;
            for (auto id = static_cast<node_id>(begin); id < end; ++id) publish(id, weights);
        });
    }

    /// What to ask of the remote nodes before the orders are known.
    [[nodiscard]] std::vector<degree_range> first_requests() {
        // Most of them meet only distant targets, at about half the top order and, up to here, in float.
        constexpr int float_serves_most = 24;
        const int degrees = std::min(order_, std::max(order_ / 2, kernels::lowest_pair_order));
        float_alone_ = order_ <= float_serves_most;
        std::vector requests(layout_.remote.size(),
                             degree_range{0, static_cast<std::uint8_t>(degrees), float_alone_});
        remote_.start(requests, channels_);
        return requests;
    }

    /// Takes from each remote node's request what has arrived already.
    void reduce_to_missing(std::span<degree_range> requests) {
        for (degree_range& need : requests) {
            need.end = std::min<std::uint8_t>(need.end, order_);
            need.in_float = need.in_float || !has_float_copies;
        }
        remote_.extend(requests);
        float_alone_ = !has_float_copies;
    }

    /// A packed multipole is the node's moments and some of its degrees. Those that have not arrived count as
    /// zero.
    void pack(node_id local, degree_range part, std::byte* to) const {
        for (std::size_t channel = 0; channel < channels_; ++channel, to += packed_size(part)) {
            const kernels::source_summary& node = summaries_[channel * layout_.essential.size() + local];
            const moments sizes{node.log_all_moments, node.log_high_moments, node.log_rim_moments,
                                node.log_norm, node.log_charge};
            std::memcpy(to, &sizes, sizeof sizes);
            const real* solid = solids_[slot(local, channel)];
            with_numbers(part, to + sizeof sizes, [&](auto* numbers) {
                std::copy(solid + solid_size(part.begin), solid + solid_size(part.end), numbers);
            });
        }
    }

    void unpack(std::size_t remote, degree_range part, const std::byte* from) {
        const node_id id = layout_.remote[remote];
        for (std::size_t channel = 0; channel < channels_; ++channel, from += packed_size(part)) {
            moments sizes{};
            std::memcpy(&sizes, from, sizeof sizes);
            with_numbers(part, from + sizeof sizes,
                         [&](const auto* numbers) { remote_.store(remote, channel, part, numbers); });
            summarise(channel, id, sizes);
        }
        stored_[id] = {layout_.essential[id].centre, layout_.essential[id].radius, remote_[remote]};
    }

    /// By channel, then node of the locally essential tree.
    [[nodiscard]] const kernels::source_summary* summaries() const { return summaries_.data(); }
    /// Of the whole periodic cube about its centre: Σ q y² + 2 p·y.
    [[nodiscard]] double second_moment(std::size_t channel) const {
        return sums_[slot(0, channel)].second_moment;
    }

    [[nodiscard]] int order() const { return order_; }
    /// That of the whole tree; null if this rank knows no node.
    [[nodiscard]] const real* root(std::size_t channel) const {
        return own_ > 0 ? solids_[slot(0, channel)] : nullptr;
    }
    /// Until the orders are known, the remote ones may be in float alone.
    [[nodiscard]] detail::m2l_sources as_sources() const {
        return {stored_.data(), order_, channels_, float_alone_};
    }

private:
    static constexpr bool has_float_copies = std::is_same_v<real, double>;

    /// Over a node's sources.
    struct node_sums {
        double charge_squares = 0;
        double dipole_squares = 0;
        double second_moment = 0;
    };

    [[nodiscard]] std::size_t slot(node_id id, std::size_t channel) const { return id * channels_ + channel; }
    [[nodiscard]] int narrow_order() const { return std::min(order_, kernels::highest_float_order); }

    void publish(node_id id, std::span<const double> weights) {
        const node& here = layout_.sources.nodes[id];
        for (std::size_t channel = 0; channel < channels_; ++channel) {
            const std::size_t at = slot(id, channel);
            const double squares =
                sums_[at].charge_squares + sums_[at].dipole_squares / here.radius / here.radius;
            summarise(channel, id, moments_of(solids_[at], order_, weights, squares));
            if constexpr (has_float_copies)
                std::copy_n(solids_[at], narrow_solids_.stride(), narrow_solids_[at]);
        }
        stored_[id] = {here.centre, here.radius, {}};
        std::get<detail::stored_solids<real>>(stored_[id].solids) = {solids_[slot(id, 0)], order_};
        if constexpr (has_float_copies)
            std::get<1>(stored_[id].solids) = {narrow_solids_[slot(id, 0)], narrow_order()};
    }

    /// P2M for a leaf, and M2M from the children of any other node.
    void form(node_id id, std::size_t channel, const physics::source_set& sources,
              detail::translation_queue<real>& m2m) {
        const node& parent = layout_.sources.nodes[id];
        real* solid = solids_[slot(id, channel)];
        node_sums& sums = sums_[slot(id, channel)];
        std::fill_n(solid, solids_.stride(), real{0});
        if (parent.leaf) {
            sums = sums_of(parent, sources, sources.model.channels[channel]);
            form_leaf(parent, sources, sources.model.channels[channel], solid, m2m.lanes().sums());
        }
        for (const node_id child_id : parent.children()) {
            const node& child = layout_.sources.nodes[child_id];
            if (child.count() == 0) continue;
            const auto [charges, dipoles, second] = sums_[slot(child_id, channel)];
            sums = {sums.charge_squares + charges, sums.dipole_squares + dipoles,
                    sums.second_moment + second};
            m2m.add({solids_[slot(child_id, channel)], order_, child.centre, child.radius},
                    {solid, order_, parent.centre, parent.radius});
        }
    }

    /// The moments of dipoles follow from those that their components would have as charges.
    void form_leaf(const node& leaf, const physics::source_set& sources, const physics::channel& from,
                   real* solid, real* lane_sums) const {
        const auto p2m = [&](int column, int order, real* result) {
            kernels::kernels_for<real>(translator_.table)
                .p2m({{leaf.centre[0], leaf.centre[1], leaf.centre[2]}, leaf.radius, order},
                     sources.range(column, leaf.begin, leaf.end), lane_sums, result);
        };
        if (from.charge != physics::no_column) p2m(from.charge, order_, solid);
        for (int axis = 0; from.dipole != physics::no_column && order_ > 1 && axis < 3; ++axis) {
            std::array<real, detail::solid_stride(highest_order)> as_charges;
            p2m(from.dipole + axis, order_ - 1, as_charges.data());
            add_dipole_moments(as_charges.data(), order_, axis, leaf.radius, solid);
        }
    }

    [[nodiscard]] node_sums sums_of(const node& leaf, const physics::source_set& sources,
                                    const physics::channel& from) const {
        const auto squares = [&](int column) {
            const double* first = sources.strengths[column] + leaf.begin;
            return std::transform_reduce(first, first + leaf.count(), first, 0.0);
        };
        const bool charged = from.charge != physics::no_column;
        const bool polar = from.dipole != physics::no_column;
        node_sums sums;
        if (charged) sums.charge_squares = squares(from.charge);
        if (polar)
            sums.dipole_squares = squares(from.dipole) + squares(from.dipole + 1) + squares(from.dipole + 2);
        for (int axis = 0; layout_.pair.period > 0 && axis < 3; ++axis) {
            for (auto i = leaf.begin; i < leaf.end; ++i) {
                const double y = sources.points.axis(axis)[i];
                if (charged) sums.second_moment += sources.strengths[from.charge][i] * y * y;
                if (polar) sums.second_moment += 2 * sources.strengths[from.dipole + axis][i] * y;
            }
        }
        return sums;
    }

    void summarise(std::size_t channel, node_id id, moments sizes) {
        const auto [x, y, z] = layout_.essential[id].centre;
        summaries_[channel * layout_.essential.size() + id] = {
            {x, y, z},   layout_.essential[id].radius, sizes.all, sizes.high, sizes.rim, sizes.norm,
            sizes.charge};
    }

    const geometry& layout_;
    detail::translator& translator_;
    std::size_t own_;  ///< nodes
    int order_ = 0;
    std::size_t channels_ = 0;
    std::vector<node_sums> sums_;  ///< placed like the solids
    detail::solid_array<real> solids_;
    detail::solid_array<float> narrow_solids_;
    buffer<kernels::source_summary> summaries_;
    remote_solids remote_;
    buffer<detail::m2l_source> stored_;  ///< by node of the locally essential tree
    bool float_alone_ = false;
};

}  // namespace halofmm::farfield
