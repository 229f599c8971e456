// The order and the precision of each translation in the far lists.
#pragma once

#include "src/farfield/far_field.hpp"

namespace halofmm::farfield {

class pair_orders {
public:
    pair_orders(const geometry& layout, const kernels::table& table, threads::pool& pool);

    /// A pair's order serves all channels, whose summaries follow each other. In a periodic box, `far_image`
    /// has a summary for each channel of the nearest source in the lattice sum.
    demand choose(const kernels::source_summary* summaries,
                  std::span<const kernels::source_summary> far_image, const channel_errors& allowed,
                  double tol);
    void fix(int order);

    /// For each remote node, the most that any pair uses of it if orders are cut to `order`.
    [[nodiscard]] std::vector<degree_range> remote_needs(int order) const;

    /// In the order of the node's far list.
    [[nodiscard]] std::span<const kernels::pair_order> operator[](tree::node_id target) const {
        return {orders_.data() + sites_[target].first, layout_.lists.far[target].size()};
    }

    /// The unit of the node's local expansion: its radius, unless that is tiny beside its surroundings.
    [[nodiscard]] double size(tree::node_id target) const { return sites_[target].size; }

    /// What its own list and those of its ancestors need of the node's local expansion.
    [[nodiscard]] int local_order(tree::node_id target) const { return sites_[target].local_order; }
    /// From this degree on, float is precise enough to evaluate it.
    [[nodiscard]] int wide_order(tree::node_id target) const { return sites_[target].wide_order; }

private:
    struct site {
        std::size_t first;  ///< of its orders
        double size;
        float log_fill;
        std::uint8_t local_order;
        std::uint8_t wide_order;
    };

    void measure(tree::node_id id);
    void inherit_local_orders();
    [[nodiscard]] bool meets_many_images(tree::node_id id) const;
    [[nodiscard]] kernels::order_task task_for(tree::node_id id, const double* allowed, double share,
                                               double tol) const;
    demand choose_for(tree::node_id id, const kernels::source_summary* summaries,
                      const channel_errors& allowed, double tol, std::vector<kernels::pair_order>& scratch);
    [[nodiscard]] demand lattice_demand(std::span<const kernels::source_summary> far_image,
                                        const channel_errors& allowed, double tol) const;

    const geometry& layout_;
    const kernels::table& table_;
    threads::pool& pool_;
    std::vector<site> sites_;
    buffer<kernels::pair_order> orders_;
};

}  // namespace halofmm::farfield
