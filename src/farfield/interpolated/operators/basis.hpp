// How a cell's field is held, and handed between particles, parents and children. In both bases:
// - a *multipole* is a strength at each source node, which stands for the cell's sources when seen from a
//   cell that does not touch it;
// - M2L, and sources in larger cells, add to *local values*: the field at each target node.
// Between them lie *moments*, which add up to a multipole, and the *local expansion*, which follows from the
// local values. Each is one column, and all positions are in the frame of the cell.
#pragma once

#include <memory>
#include <span>

#include "src/farfield/interpolated/operators/cell_kernel.hpp"
#include "src/farfield/interpolated/operators/team.hpp"

namespace halofmm::farfield {

class basis {
public:
    basis(const cell_kernel& of, node_set sources, node_set targets)
        : kernel(of), source_nodes(std::move(sources)), target_nodes(std::move(targets)) {}
    virtual ~basis() = default;

    const cell_kernel& kernel;
    const node_set source_nodes;
    const node_set target_nodes;

    [[nodiscard]] int multipole_size() const { return kernel.source_components * source_nodes.size(); }
    [[nodiscard]] int value_size() const { return kernel.target_components * target_nodes.size(); }
    [[nodiscard]] virtual int moment_size() const = 0;
    [[nodiscard]] virtual int expansion_size() const = 0;

    /// P2M
    virtual void add_moments(const point_sources& sources, double* moments) const = 0;
    /// M2M, from children that all have this digit.
    virtual void add_children(int digit, const_block multipoles, block moments) const = 0;
    virtual void make_multipoles(const_block moments, block multipoles) const = 0;

    /// L2L, to cells that all have this digit.
    virtual void add_parents(int digit, const_block expansions, block values) const = 0;
    virtual void make_expansions(const_block values, block expansions) const = 0;
    /// L2P
    virtual void add_field(const double* expansion, const point_targets& targets) const = 0;
};

/// The surfaces of Ying, Biros and Zorin, "A kernel-independent adaptive fast multipole algorithm in two and
/// three dimensions", by their points along an edge. The inner ones carry the multipole and the local values.
struct surface_orders {
    int inner;
    int outer;
    double cut;  ///< of the pseudo-inverses
};

inline constexpr double inner_surface_radius = 1.05;
inline constexpr std::size_t surface_table_count = 4;

std::vector<matrix> surface_tables(const cell_kernel& kernel, const surface_orders& orders, team& builders);
/// The kernel and the tables must outlive it.
std::unique_ptr<basis> surface_basis(const cell_kernel& kernel, const surface_orders& orders,
                                     std::span<const matrix> tables);

/// Interpolation on order³ nodes, as in Fong and Darve, "The black-box fast multipole method".
std::unique_ptr<basis> chebyshev_basis(const cell_kernel& kernel, int order);

}  // namespace halofmm::farfield
