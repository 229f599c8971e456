// The downward pass of the Taylor expansions: M2L, L2L and L2P.
#pragma once

#include "src/farfield/smoothed/taylor_orders.hpp"

namespace halofmm::farfield {

class taylor_descent {
public:
    taylor_descent(const geometry& layout, const physics::model& model, const taylor_orders& orders,
                   const taylor_array& multipoles, const kernels::table& table, threads::pool& pool);

    /// Returns a channel's derivatives at up to physics::field_block points of a leaf.
    using evaluation =
        std::function<const physics::columns&(std::size_t channel, const kernels::taylor_points& points)>;

    /// Calls `use` on each leaf that has any expansion.
    void run(const std::function<void(tree::node_id leaf, const evaluation& evaluate)>& use);

private:
    struct local_expansion {
        taylor_shape shape;
        std::vector<double> numbers;
    };

    /// Width terms refer to one node's widths, so an expansion that has any stays with it.
    struct node_locals {
        local_expansion handed_on;
        local_expansion kept;
        tree::node_id last_keeper = 0;  ///< among it and its ancestors; else the root
    };

    struct worker_memory {
        taylor_worker kernels;
        std::vector<kernels::taylor_pair> pairs{};
        std::vector<double> shifted{};
    };

    void visit(tree::node_id id, worker_memory& mine);
    [[nodiscard]] int shift_from_parent(tree::node_id id, std::vector<double>& shifted) const;
    [[nodiscard]] kernels::taylor_pair pair_for(tree::node_id target, const taylor_translation& one) const;
    void translate(tree::node_id target, local_expansion& local, worker_memory& mine) const;
    void evaluate(tree::node_id leaf, std::size_t channel, const kernels::taylor_points& points,
                  taylor_worker& kernels) const;

    const geometry& layout_;
    std::span<const tree::node> nodes_;
    const physics::model& model_;
    const taylor_orders& orders_;
    const taylor_array& multipoles_;
    threads::pool& pool_;
    std::vector<worker_memory> workers_;
    std::vector<node_locals> locals_;  ///< a leaf's last only while it is used
};

}  // namespace halofmm::farfield
