// Equivalent densities. Moments are the field on the outer surface, and the multipole is the density on the
// inner one that gives that field. The local expansion is the outer density that gives the inner values.
#include "src/farfield/interpolated/operators/basis.hpp"
#include "src/farfield/interpolated/operators/symmetry.hpp"

namespace halofmm::farfield {
namespace {

constexpr double outer_surface_radius = 2.95;

node_set surface(int order, double radius) {
    std::vector<double> ticks(order);
    for (int i = 0; i < order; ++i) ticks[i] = radius * (2 * i - order + 1) / (order - 1);
    return {ticks, node_set::part::surface};
}

node_set inner_surface(int order) { return surface(order, inner_surface_radius); }
node_set outer_surface(int order) { return surface(order, outer_surface_radius); }

/// The kernel from a density on a parent or a child to a cell's own surface, for each of the eight digits.
class family_operator {
public:
    /// The density's nodes are times `scale`, and shifted by `shift` towards the digit's corner.
    family_operator(const cell_kernel& kernel, const kernel_symmetry& symmetry, const node_set& targets,
                    const node_set& sources, double scale, double shift) {
        std::array<triple, 8> corners{};
        for (int digit = 0; digit < 8; ++digit) corners[digit] = octant_signs(digit);
        const auto [distinct, members] = symmetry.classify(corners);
        for (const triple& corner : distinct)
            matrices_.push_back(
                kernel_matrix(kernel, targets.points, sources.points.moved(scale, times(shift, corner))));
        for (const auto& [original, map] : members)
            digits_.push_back(
                {original, symmetry.on_sources(map, sources), symmetry.on_targets(map, targets)});
    }

    void add(int digit, const_block densities, block values) const {
        const auto& [original, on_sources, on_targets] = digits_[digit];
        matrix turned(matrices_[original].columns(), densities.columns);
        on_sources.add_backward(densities, turned);
        on_targets.add_forward(product(matrices_[original], turned), values);
    }

private:
    struct view {
        int original;
        signed_permutation on_sources;
        signed_permutation on_targets;
    };
    std::vector<matrix> matrices_;
    std::vector<view> digits_;
};

class equivalent_densities final : public basis {
public:
    equivalent_densities(const cell_kernel& of, const surface_orders& orders, std::span<const matrix> tables,
                         const kernel_symmetry& symmetry)
        : basis(of, inner_surface(orders.inner), inner_surface(orders.inner)),
          outer_(outer_surface(orders.outer)),
          upward_(tables.first(2)),
          downward_(tables[2].size() > 0 ? tables.subspan(2, 2) : upward_),
          from_children_(kernel, symmetry, outer_, source_nodes, 0.5, 0.5),
          from_parents_(kernel, symmetry, target_nodes, outer_, 2, -1) {}

    [[nodiscard]] int moment_size() const override { return kernel.target_components * outer_.size(); }
    [[nodiscard]] int expansion_size() const override { return kernel.source_components * outer_.size(); }

    void add_moments(const point_sources& sources, double* moments) const override {
        kernel.add_field(sources, outer_.points.with_field(moments));
    }

    void add_children(int digit, const_block multipoles, block moments) const override {
        from_children_.add(digit, multipoles, moments);
    }

    void make_multipoles(const_block moments, block multipoles) const override {
        solve(upward_[0], upward_[1], moments, multipoles);
    }

    void add_parents(int digit, const_block expansions, block values) const override {
        from_parents_.add(digit, expansions, values);
    }

    void make_expansions(const_block values, block expansions) const override {
        solve_transposed(downward_[0], downward_[1], values, expansions);
    }

    void add_field(const double* expansion, const point_targets& targets) const override {
        kernel.add_field(outer_.points.with_strengths(expansion), targets);
    }

private:
    node_set outer_;
    std::span<const matrix> upward_;    ///< the factors of the inverse
    std::span<const matrix> downward_;  ///< those for the transposed matrix
    family_operator from_children_;
    family_operator from_parents_;
};

}  // namespace

std::vector<matrix> surface_tables(const cell_kernel& kernel, const surface_orders& orders, team& builders) {
    // With K(-d) = K(d)ᵀ the two are the same, and the second stays empty.
    std::vector<double> dissent{0};
    builders.each([&] { dissent[0] = is_reciprocal(kernel) ? 0 : 1; });
    builders.sum(dissent);
    std::vector<matrix> tables = builders.tables_of(dissent[0] == 0 ? 1 : 2, [&](int job) {
        const point_list inner = inner_surface(orders.inner).points;
        const point_list outer = outer_surface(orders.outer).points;
        return pseudo_inverse(job == 0 ? kernel_matrix(kernel, outer, inner)
                                       : transpose_of(kernel_matrix(kernel, inner, outer)),
                              orders.cut);
    });
    tables.resize(surface_table_count);
    return tables;
}

std::unique_ptr<basis> surface_basis(const cell_kernel& kernel, const surface_orders& orders,
                                     std::span<const matrix> tables) {
    return std::make_unique<equivalent_densities>(kernel, orders, tables, kernel_symmetry(kernel));
}

}  // namespace halofmm::farfield
