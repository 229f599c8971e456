// Where the multipoles of a rank's own nodes lie.
//
// M2M needs them whole, but M2L reads the high degrees in float. So a node keeps a float copy and its low
// degrees. A leaf is whole only while its parent is formed, and an inner node until the pass ends.
#pragma once

#include "src/solid/m2l_batches.hpp"
#include "src/tree/octree.hpp"

namespace halofmm::farfield {

template <class real>
class own_solids {
public:
    explicit own_solids(const tree::octree& sources) : nodes_(sources.nodes), index_(nodes_.size()) {
        for (tree::node_id id = 0; id < index_.size(); ++id) index_[id] = is_whole(id) ? whole_count_++ : 0;
    }

    /// The degrees below `wide` are kept in `real`, and all if float cannot take the rest.
    void resize(int order, int wide, std::size_t channels) {
        channels_ = channels;
        narrow_order_ = std::min(order, kernels::highest_float_pair);
        low_order_ = std::is_same_v<real, float> ? 0 : order > narrow_order_ ? order : std::min(wide, order);
        whole_.resize(channels * whole_count_, order);
        low_.resize(channels * nodes_.size(), low_order_);
        narrow_.resize(channels * nodes_.size(), narrow_order_);
    }

    [[nodiscard]] bool is_whole(tree::node_id id) const { return id == 0 || !nodes_[id].leaf; }
    [[nodiscard]] real* whole(tree::node_id id, std::size_t channel) {
        return whole_[index_[id] * channels_ + channel];
    }
    [[nodiscard]] const real* whole(tree::node_id id, std::size_t channel) const {
        return whole_[index_[id] * channels_ + channel];
    }

    /// Only the root stays whole.
    void end_pass(int order) {
        detail::solid_array<real> root;
        root.resize(channels_, order);
        if (!nodes_.empty()) std::copy_n(whole_[0], channels_ * root.stride(), root[0]);
        whole_ = std::move(root);
    }

    /// Makes the copies of a finished multipole.
    void keep(tree::node_id id, std::size_t channel, const real* solid) {
        std::copy_n(solid, narrow_.stride(), narrow_[id * channels_ + channel]);
        std::copy_n(solid, low_.stride(), low_[id * channels_ + channel]);
    }

    [[nodiscard]] detail::solids_in_both stored(tree::node_id id) {
        const detail::stored_solids<float> narrow{narrow_[id * channels_], narrow_order_};
        if constexpr (std::is_same_v<real, float>) {
            return {detail::stored_solids<double>{}, narrow};
        } else {
            return {{low_[id * channels_], low_order_}, narrow};
        }
    }

private:
    std::span<const tree::node> nodes_;
    std::vector<tree::node_id> index_;  ///< among the whole nodes
    tree::node_id whole_count_ = 0;
    std::size_t channels_ = 0;
    int low_order_ = 0;
    int narrow_order_ = 0;
    detail::solid_array<real> whole_;
    detail::solid_array<real> low_;
    detail::solid_array<float> narrow_;
};

}  // namespace halofmm::farfield
