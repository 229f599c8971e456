// The upward pass in solid harmonics, and the multipoles that it leaves.
//
// Coefficients are scaled by their node's radius (kernels::coefficients::scaled), so they stay near the
// strengths whatever the unit of length. All have one order, which pairs may use less of. A node has one
// solid for each channel, and the solids of a channel lie together.
#pragma once

#include "src/farfield/far_field.hpp"
#include "src/farfield/harmonic/solid_algebra.hpp"
#include "src/solid/translator.hpp"

namespace halofmm::farfield {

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

template <class real>
class multipoles {
public:
    multipoles(const geometry& layout, detail::translator& translator);

    void upward(const physics::source_set& sources, int order);

    /// For each shared node, this rank's part of its coefficients and of its sums.
    [[nodiscard]] std::vector<double> shared_parts() const;
    /// Takes their sums over all ranks, and fills the summaries and the float copies of this rank's nodes.
    void complete(std::span<const double> shared_sums);

    /// What to ask of every remote node before the orders are known.
    [[nodiscard]] degree_range first_request() const;
    /// Takes from each remote node's request what has arrived already.
    void reduce_to_missing(std::span<degree_range> requests) const;

    /// A packed multipole is the node's moments and some of its degrees. Those that have not arrived count as
    /// zero.
    void pack(tree::node_id local, degree_range part, std::byte* to) const;
    void unpack(std::size_t remote, degree_range part, const std::byte* from);

    /// By channel, then node of the locally essential tree.
    [[nodiscard]] const kernels::source_summary* summaries() const { return summaries_.data(); }
    /// Of the whole periodic cube about its centre: Σ q y² + 2 p·y.
    [[nodiscard]] double second_moment(std::size_t channel) const {
        return sums_[channel * slots_].second_moment;
    }

    [[nodiscard]] int order() const { return order_; }
    /// That of the whole tree; null if this rank knows no node.
    [[nodiscard]] const real* root(std::size_t channel) const {
        return slots_ > 0 ? solids_[channel * slots_] : nullptr;
    }
    [[nodiscard]] detail::m2l_sources<real> as_sources() const;

private:
    /// Over a node's sources.
    struct node_sums {
        double charge_squares = 0;
        double dipole_squares = 0;
        double second_moment = 0;
    };

    void form(tree::node_id id, std::size_t channel, const physics::source_set& sources,
              detail::translation_queue<real>& m2m);
    void form_leaf(const tree::node& leaf, const physics::source_set& sources, const physics::channel& from,
                   real* solid, real* lane_sums) const;
    [[nodiscard]] node_sums sums_of(const tree::node& leaf, const physics::source_set& sources,
                                    const physics::channel& from) const;
    void finish_slot(std::size_t channel, std::uint32_t slot, tree::node_id id, moments sizes);

    const geometry& layout_;
    detail::translator& translator_;
    std::size_t slots_;  ///< of each channel: local nodes under their ids, then the remote ones
    int order_ = 0;
    std::size_t channels_ = 0;
    std::vector<node_sums> sums_;  ///< placed like the solids
    detail::solid_array<real> solids_;
    detail::solid_array<float> narrow_solids_;
    buffer<kernels::source_summary> summaries_;
    std::vector<degree_range> arrived_;  ///< by remote node
};

extern template class multipoles<float>;
extern template class multipoles<double>;

}  // namespace halofmm::farfield
