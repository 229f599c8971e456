#include "src/farfield/smoothed/taylor_expansions.hpp"

#include <cmath>

#include "kernels/simd/denormals.hpp"
#include "src/farfield/smoothed/monomials.hpp"

namespace halofmm::farfield {
namespace {

using kernels::block_start;
using kernels::highest_taylor_order;
using kernels::taylor_terms;

/// A dipole's moments are the derivatives of those that it would have as a charge.
void add_dipoles(const kernels::taylor_site& site, int axis, const double* as_charges, double* multipole) {
    const std::uint16_t* raised = taylor_tables().products[1 + axis];
    for (int j = 0; j < site.width_terms; ++j) {
        const int start = block_start(site.order, j);
        for (int i = 0; i < taylor_terms(site.order - j - 1); ++i)
            multipole[start + raised[i]] -= as_charges[start + i] / site.size;
    }
}

}  // namespace

kernels::taylor_site site_of(const tree::node& node, const tree::width_range& widths, taylor_shape shape) {
    return {{node.centre[0], node.centre[1], node.centre[2]},
            node.radius,
            widths.middle(),
            shape.order,
            shape.width_terms};
}

void taylor_array::reshape(std::vector<taylor_shape> shapes, std::size_t channels) {
    shapes_ = std::move(shapes);
    starts_.assign(1, 0);
    for (const taylor_shape shape : shapes_) starts_.push_back(starts_.back() + channels * size_of(shape));
    numbers_.clear();
    numbers_.resize(starts_.back() + taylor_terms(highest_taylor_order) + kernels::max_lanes, 0.0);
}

void copy_part(std::span<const double> whole, taylor_shape shape, taylor_shape part, double* to) {
    for (std::size_t first = 0; first < whole.size(); first += size_of(shape)) {
        for (int j = 0; j < part.width_terms; ++j)
            to = std::copy_n(&whole[first + block_start(shape.order, j)], taylor_terms(part.order - j), to);
    }
}

/// One axis at a time.
void shift_local(double* local, int order, const tree::point& offset, double size) {
    std::array<double, taylor_terms(highest_taylor_order)> before;
    for (int axis = 0; axis < 3; ++axis) {
        std::copy_n(local, taylor_terms(order), before.begin());
        powers along{};
        double factor = 1;
        while (++along[axis] < order) {
            factor *= offset[axis] / along[axis];
            const std::uint16_t* raised = taylor_tables().products[number_of(along)];
            for (int i = 0, end = taylor_terms(order - along[axis]); i < end; ++i)
                local[i] += factor * before[raised[i]];
        }
    }
    double scale = size;
    for (int degree = 1, i = 1; degree < order; ++degree, scale *= size) {
        for (const int end = taylor_terms(degree + 1); i < end; ++i) local[i] *= scale;
    }
}

/// That is Bombieri's norm.
double largest_of_degree(const double* local, int degree) {
    const double* weights = taylor_tables().inverse_factorials;
    double sum = 0;
    for (int i = taylor_terms(degree); i < taylor_terms(degree + 1); ++i)
        sum += local[i] * local[i] * weights[i];
    return std::sqrt(sum * weights[taylor_terms(degree)]);
}

double* taylor_worker::scratch(int order, std::size_t size) {
    scratch_.resize(std::max(scratch_.size(), kernels::taylor_scratch(order, size)));
    return scratch_.data();
}

void taylor_worker::p2m(const kernels::taylor_site& site, const physics::source_set& sources,
                        std::size_t begin, std::size_t end, std::span<double> multipole) {
    const std::size_t size = block_start(site.order, site.width_terms);
    columns_.clear();
    for (std::size_t c = 0; c < sources.strengths.width(); ++c)
        columns_.push_back(sources.strengths[c] + begin);
    by_column_.assign(columns_.size() * size, 0);
    kernels_.p2m(taylor_tables(), site, physics::points_of(sources.points, begin, end), columns_.data(),
                 static_cast<int>(columns_.size()), scratch(site.order, size), by_column_.data());
    for (double* to = multipole.data(); const physics::channel& from : model_.channels) {
        for (std::size_t i = 0; from.charge != physics::no_column && i < size; ++i)
            to[i] += by_column_[from.charge * size + i];
        for (int axis = 0; from.dipole != physics::no_column && axis < 3; ++axis)
            add_dipoles(site, axis, &by_column_[(from.dipole + axis) * size], to);
        to += size;
    }
}

void taylor_worker::m2l(const kernels::taylor_task& task) {
    const int order = task.pairs[0].order;
    kernels_.m2l(taylor_tables(), task, scratch(order, task.channels * taylor_terms(order)));
}

void taylor_worker::l2p(const kernels::taylor_site& site, std::span<const double> local, std::size_t channel,
                        const kernels::taylor_points& points) {
    const kernels::point_targets targets{points.at, derivatives[0],
                                         static_cast<std::size_t>(derivatives.stride()),
                                         model_.channels[channel].highest_order};
    kernels_.l2p(taylor_tables(), site, &local[channel * block_start(site.order, site.width_terms)], targets,
                 points.width2, scratch(site.order, local.size()));
}

/// A large node is cut into pieces, which are added up in their order.
void form_multipoles(const physics::source_set& sources, const tree::octree& tree,
                     std::span<const tree::node_id> nodes, taylor_array& multipoles,
                     const kernels::table& table, threads::pool& pool) {
    struct piece {
        tree::node_id id;
        std::size_t begin;
        std::vector<double> part;  ///< empty for a node's first, which goes to its place
    };
    std::vector<piece> pieces;
    for (const tree::node_id id : nodes) {
        const tree::node& node = tree.nodes[id];
        for (std::size_t begin = node.begin; begin < node.end && !multipoles[id].empty(); begin += loop_grain)
            pieces.push_back(
                {id, begin, std::vector<double>(begin > node.begin ? multipoles[id].size() : 0)});
    }
    std::vector workers(pool.size(), taylor_worker(table, sources.model));
    pool.for_pieces(pieces.size(), 4, [&](std::size_t first, std::size_t last, int worker) {
        const kernels::flush_denormals fast_underflow;
        for (auto& [id, begin, part] : std::span(pieces).subspan(first, last - first)) {
            workers[worker].p2m(site_of(tree.nodes[id], tree.widths[id], multipoles.shape(id)), sources,
                                begin, std::min<std::size_t>(begin + loop_grain, tree.nodes[id].end),
                                part.empty() ? multipoles[id] : std::span(part));
        }
    });
    for (const auto& [id, begin, part] : pieces)
        std::transform(part.begin(), part.end(), multipoles[id].begin(), multipoles[id].begin(), std::plus{});
}

}  // namespace halofmm::farfield
