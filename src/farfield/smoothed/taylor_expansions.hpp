// The Cartesian Taylor expansions of kernels/smoothed/taylor.hpp, for the nodes that have any.
//
// Few levels of a tree need them, each node to an order of its own and about a width of its own. So there is
// no M2M: a node's multipole comes straight from its particles.
#pragma once

#include "src/farfield/far_field.hpp"

namespace halofmm::farfield {

/// Multipoles of shared nodes are summed over the ranks before any order is known, and so have this shape.
inline constexpr taylor_shape shared_shape{9, 4};

/// The numbers of one channel.
constexpr int size_of(taylor_shape shape) { return kernels::block_start(shape.order, shape.width_terms); }

/// The least that holds both.
constexpr taylor_shape covering(taylor_shape a, taylor_shape b) {
    return {std::max(a.order, b.order), std::max(a.width_terms, b.width_terms)};
}

kernels::taylor_site site_of(const tree::node& node, const tree::width_range& widths, taylor_shape shape);

/// Some nodes' expansions, with all channels of a node together.
class taylor_array {
public:
    /// All are zero afterwards.
    void reshape(std::vector<taylor_shape> shapes, std::size_t channels);

    [[nodiscard]] taylor_shape shape(tree::node_id id) const { return shapes_[id]; }
    [[nodiscard]] std::span<double> operator[](tree::node_id id) {
        return {&numbers_[starts_[id]], &numbers_[starts_[id + 1]]};
    }
    [[nodiscard]] std::span<const double> operator[](tree::node_id id) const {
        return {&numbers_[starts_[id]], &numbers_[starts_[id + 1]]};
    }

private:
    std::vector<taylor_shape> shapes_;
    std::vector<std::size_t> starts_;
    buffer<double> numbers_;  ///< padded for M2L
};

/// Copies the coefficients of the shape `part` out of every channel of an expansion that covers it.
void copy_part(std::span<const double> whole, taylor_shape shape, taylor_shape part, double* to);

/// Re-expands one block about a point at this offset, for a node of this size, both in units of the old size.
void shift_local(double* local, int order, const tree::point& offset, double size);

/// At least what the terms of one degree of a local expansion add anywhere in its sphere.
double largest_of_degree(const double* local, int degree);

/// One thread's access to the kernels.
class alignas(64) taylor_worker {
public:
    taylor_worker(const kernels::table& table, const physics::model& model)
        : kernels_(table.taylor), model_(model) {}

    /// Adds the particles [begin, end) to a multipole.
    void p2m(const kernels::taylor_site& site, const physics::source_set& sources, std::size_t begin,
             std::size_t end, std::span<double> multipole);

    void m2l(const kernels::taylor_task& task);

    /// Adds one channel of a local expansion to `derivatives`, at up to physics::field_block points.
    void l2p(const kernels::taylor_site& site, std::span<const double> local, std::size_t channel,
             const kernels::taylor_points& points);

    physics::columns derivatives = physics::derivative_block();

private:
    double* scratch(int order, std::size_t size);

    const kernels::taylor_kernels& kernels_;
    const physics::model& model_;
    buffer<double> scratch_;
    std::vector<const double*> columns_;
    std::vector<double> by_column_;
};

/// Adds this rank's particles to the multipoles of `nodes`.
void form_multipoles(const physics::source_set& sources, const tree::octree& tree,
                     std::span<const tree::node_id> nodes, taylor_array& multipoles,
                     const kernels::table& table, threads::pool& pool);

}  // namespace halofmm::farfield
