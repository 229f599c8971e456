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
#include "src/farfield/harmonic/lattice.hpp"
#include "src/farfield/harmonic/own_solids.hpp"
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

inline constexpr std::size_t parents_a_piece = 16;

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
        // Two sums, for the real and the imaginary parts, halve the wait.
        std::array<double, 2> parts{};
        for (int i = solid_size(n); i <= solid_size(n) + n; ++i)
            parts = {parts[0] + weights[i] * solid[i] * solid[i],
                     parts[1] + weights[i + n + 1] * solid[i + n + 1] * solid[i + n + 1]};
        const double power2 = parts[0] + parts[1];
        all = std::max(all, power2);
        if (n >= kernels::lowest_pair_order) high = std::max(high, power2);
        if (n >= order - accuracy::rim_degrees) rim = std::max(rim, power2);
    }
    return {half_log(all), half_log(high), half_log(rim), half_log(squared_strengths),
            half_log(charge * charge)};
}

inline kernels::source_summary summary_of(const tree::point& centre, double radius, moments sizes) {
    return {{centre[0], centre[1], centre[2]},
            radius,
            sizes.all,
            sizes.high,
            sizes.rim,
            sizes.norm,
            sizes.charge};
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
    /// `images` is null in open space.
    multipoles(const geometry& layout, const lattice* images, detail::translator& translator)
        : layout_(layout), images_(images), translator_(translator), own_(layout.sources) {}

    void upward(const physics::source_set& sources, multipole_form wanted) {
        order_ = wanted.order;
        channels_ = sources.model.channels.size();
        weights_ = power_weights(order_);
        own_.resize(order_, wanted.wide_order, channels_);
        sums_.assign(channels_ * layout_.sources.nodes.size(), {});
        stored_.resize(layout_.essential.size());
        summaries_.resize(channels_ * layout_.essential.size());
        std::vector<detail::solid_array<real>> leaves(translator_.pool.size());
        for (auto& room : leaves) room.resize(8 * parents_a_piece * channels_, order_);
        const auto form_piece = [&](detail::index_range piece, detail::translation_queue<real>& m2m,
                                    int worker) {
            real* room = leaves[worker][0];
            for (auto id = static_cast<node_id>(piece.begin); id < piece.end; ++id) {
                for (std::size_t channel = 0; own_.is_whole(id) && channel < channels_; ++channel)
                    form_whole(id, channel, sources, m2m, room);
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
            for (std::size_t channel = 0; channel < channels_; ++channel) {
                const real* solid = own_.whole(shared.id, channel);
                const auto [charges, dipoles, second] = sums_[slot(shared.id, channel)];
                parts.insert(parts.end(), solid, solid + solid_size(order_));
                parts.insert(parts.end(), {charges, dipoles, second});
            }
        }
        return parts;
    }

    /// Takes their sums over all ranks, which finishes the inner nodes.
    void complete(std::span<const double> shared_sums) {
        const double* next = shared_sums.data();
        for (const tree::shared_node& shared : layout_.sources.shared) {
            for (std::size_t channel = 0; channel < channels_; ++channel, next += 3) {
                std::copy_n(next, solid_size(order_), own_.whole(shared.id, channel));
                next += solid_size(order_);
                sums_[slot(shared.id, channel)] = {next[0], next[1], next[2]};
            }
        }
        translator_.pool.for_pieces(
            layout_.sources.nodes.size(), 256, [&](std::size_t begin, std::size_t end, int) {
                const kernels::flush_denormals fast_underflow;
                for (auto id = static_cast<node_id>(begin); id < end; ++id) {
                    for (std::size_t channel = 0; own_.is_whole(id) && channel < channels_; ++channel)
                        finish(id, channel, own_.whole(id, channel));
                }
            });
        own_.end_pass(order_);
        if (images_ != nullptr && !layout_.sources.nodes.empty()) form_supercell();
    }

    /// What to ask of the remote nodes before the orders are known.
    [[nodiscard]] std::vector<degree_range> first_requests() {
        // Most of them meet only distant targets, at about half the top order and, up to here, in float.
        constexpr int float_serves_most = 24;
        const int first_degrees = std::min(order_, std::max(order_ / 2, kernels::lowest_pair_order));
        float_alone_ = order_ <= float_serves_most;
        std::vector requests(layout_.remote.size(),
                             degree_range{0, static_cast<std::uint8_t>(first_degrees), float_alone_});
        // Each degree of a block of images follows from all lower ones, so they come at once.
        for (std::size_t i = 0; images_ != nullptr && i < requests.size(); ++i) {
            if (layout_.essential[layout_.remote[i]].repeated)
                requests[i] = {0, static_cast<std::uint8_t>(order_), !has_float_copies};
        }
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
            with_numbers(part, to + sizeof sizes, [&](auto* numbers) {
                const auto& [wide, narrow] = stored_[local].solids;
                const int begin = solid_size(part.begin);
                const int end = solid_size(part.end);
                const int middle = std::clamp(solid_size(wide.order), begin, end);
                if (begin < middle)
                    numbers = std::copy(wide[channel] + begin, wide[channel] + middle, numbers);
                if (middle < end) std::copy(narrow[channel] + middle, narrow[channel] + end, numbers);
            });
        }
    }

    void unpack(std::size_t remote, degree_range part, const std::byte* from) {
        const node_id id = layout_.remote[remote];
        for (std::size_t channel = 0; channel < channels_; ++channel, from += packed_size(part)) {
            moments sizes{};
            std::memcpy(&sizes, from, sizeof sizes);
            with_numbers(part, from + sizeof sizes, [&](const auto* numbers) {
                if (!layout_.essential[id].repeated) return remote_.store(remote, channel, part, numbers);
                remote_.store(remote, channel, part,
                              repeated(numbers, layout_.essential.repetition_of(id), sizes).data());
            });
            summarise(channel, id, sizes);
        }
        stored_[id] = {layout_.essential[id].centre, layout_.essential[id].radius, remote_[remote]};
    }

    /// By channel, then node of the locally essential tree.
    [[nodiscard]] const kernels::source_summary* summaries() const { return summaries_.data(); }
    /// By channel, that of the nearest supercell that the lattice sum includes. None in open space.
    [[nodiscard]] std::span<const kernels::source_summary> far_image() const { return far_image_; }

    /// The local expansion of all such supercells about the root's centre. Empty in open space.
    [[nodiscard]] std::vector<double> far_images(std::size_t channel, int order, double size) const {
        if (supercells_.empty()) return {};
        return images_->far_images(supercells_[channel].data(), sums_[slot(0, channel)].second_moment, order,
                                   size);
    }

    /// The background's potential is r² times this, besides what far_images() hold of it.
    [[nodiscard]] double background_curvature(std::size_t channel) const {
        return supercells_.empty() ? 0 : images_->background_curvature() * own_.whole(0, channel)[0];
    }

    [[nodiscard]] int order() const { return order_; }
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
        double second_moment = 0;  ///< Σ q y² + 2 p·y, if there is a background
    };

    [[nodiscard]] std::size_t slot(node_id id, std::size_t channel) const { return id * channels_ + channel; }

    void finish(node_id id, std::size_t channel, const real* solid) {
        const node& here = layout_.sources.nodes[id];
        const node_sums& sums = sums_[slot(id, channel)];
        const double squares = sums.charge_squares + sums.dipole_squares / here.radius / here.radius;
        summarise(channel, id, moments_of(solid, order_, weights_, squares));
        own_.keep(id, channel, solid);
        stored_[id] = {here.centre, here.radius, own_.stored(id)};
    }

    /// The multipole of a block of images, from that of one. `sizes` become the block's too.
    template <class Number>
    std::vector<double> repeated(const Number* one, tree::repetition block, moments& sizes) const {
        std::vector<double> all =
            images_->repeated(std::vector<double>(one, one + solid_size(order_)), order_, block);
        // Equal images add in phase.
        const double norm =
            std::exp2(static_cast<double>(sizes.norm)) * tree::image_block{{}, block.level}.count();
        sizes = moments_of(all.data(), order_, weights_, norm * norm);
        return all;
    }

    void form_supercell() {
        supercells_.clear(), far_image_.clear();
        const tree::point centre =
            tree::shifted(layout_.essential[0].centre, {images_->space.lattice_distance(), 0, 0});
        for (std::size_t channel = 0; channel < channels_; ++channel) {
            moments sizes{0, 0, 0, summaries_[channel * layout_.essential.size()].log_norm, 0};
            supercells_.push_back(repeated(own_.whole(0, channel), images_->supercell, sizes));
            far_image_.push_back(summary_of(centre, images_->supercell_radius(), sizes));
        }
    }

    /// M2M from the children. Those that are leaves are formed first, and use up some `room`.
    void form_whole(node_id id, std::size_t channel, const physics::source_set& sources,
                    detail::translation_queue<real>& m2m, real*& room) {
        const node& parent = layout_.sources.nodes[id];
        real* solid = own_.whole(id, channel);
        if (parent.leaf) return form_leaf(id, channel, sources, solid, m2m.lanes().sums());
        std::fill_n(solid, detail::solid_stride(order_), real{0});
        node_sums& sums = sums_[slot(id, channel)];
        for (const node_id child_id : parent.children()) {
            const node& child = layout_.sources.nodes[child_id];
            if (child.count() == 0) continue;
            real* part = child.leaf ? std::exchange(room, room + detail::solid_stride(order_))
                                    : own_.whole(child_id, channel);
            if (child.leaf)
                form_leaf(child_id, channel, sources, part, m2m.lanes().sums()),
                    finish(child_id, channel, part);
            const auto [charges, dipoles, second] = sums_[slot(child_id, channel)];
            sums = {sums.charge_squares + charges, sums.dipole_squares + dipoles,
                    sums.second_moment + second};
            m2m.add({part, order_, child.centre, child.radius},
                    {solid, order_, parent.centre, parent.radius});
        }
    }

    /// P2M. The moments of dipoles follow from those that their components would have as charges.
    void form_leaf(node_id id, std::size_t channel, const physics::source_set& sources, real* solid,
                   real* lane_sums) {
        const node& leaf = layout_.sources.nodes[id];
        const physics::channel& from = sources.model.channels[channel];
        sums_[slot(id, channel)] = sums_of(leaf, sources, from);
        std::fill_n(solid, detail::solid_stride(order_), real{0});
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
        for (int axis = 0; layout_.pair.space.periodic_axes() == 3 && axis < 3; ++axis) {
            for (auto i = leaf.begin; i < leaf.end; ++i) {
                const double y = sources.points.axis(axis)[i];
                if (charged) sums.second_moment += sources.strengths[from.charge][i] * y * y;
                if (polar) sums.second_moment += 2 * sources.strengths[from.dipole + axis][i] * y;
            }
        }
        return sums;
    }

    void summarise(std::size_t channel, node_id id, moments sizes) {
        summaries_[channel * layout_.essential.size() + id] =
            summary_of(layout_.essential[id].centre, layout_.essential[id].radius, sizes);
    }

    const geometry& layout_;
    const lattice* images_;
    detail::translator& translator_;
    int order_ = 0;
    std::size_t channels_ = 0;
    std::vector<node_sums> sums_;  ///< by own node, then channel
    std::vector<double> weights_;  ///< of moments_of()
    own_solids<real> own_;
    buffer<kernels::source_summary> summaries_;
    std::vector<std::vector<double>> supercells_;  ///< by channel
    std::vector<kernels::source_summary> far_image_;
    remote_solids remote_;
    buffer<detail::m2l_source> stored_;  ///< by node of the locally essential tree
    bool float_alone_ = false;
};

}  // namespace halofmm::farfield
