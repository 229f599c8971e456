// Chebyshev interpolation. Moments are the sums of the strengths times Tᵢ(x) Tⱼ(y) Tₖ(z), and the local
// expansion holds the coefficients of those products, with k running fastest. M2M and L2L are exact, and go
// one axis at a time.
#include <cmath>
#include <numbers>

#include "src/farfield/interpolated/operators/basis.hpp"
#include "src/physics/derivatives.hpp"

namespace halofmm::farfield {
namespace {

std::vector<double> chebyshev_ticks(int order) {
    std::vector<double> ticks(order);
    for (int i = 0; i < order; ++i) ticks[i] = std::sin(std::numbers::pi * (2 * i - order + 1) / (2 * order));
    return ticks;
}

/// For each order of derivative, the polynomials (rows) at the points (columns).
std::vector<matrix> polynomials(int order, const double* x, int count, int derivatives) {
    std::vector<matrix> tables(derivatives + 1, matrix(order, count));
    for (int d = 0; d <= derivatives; ++d) {
        matrix& t = tables[d];
        for (int i = 0; i < count; ++i) {
            t(0, i) = d == 0 ? 1 : 0;
            t(1, i) = d == 0 ? x[i] : d == 1 ? 1 : 0;
        }
        for (int k = 2; k < order; ++k) {
            for (int i = 0; i < count; ++i) t(k, i) = 2 * x[i] * t(k - 1, i) - t(k - 2, i);
            for (int i = 0; d > 0 && i < count; ++i) t(k, i) += 2 * d * tables[d - 1](k - 1, i);
        }
    }
    return tables;
}

using physics::derivative_orders;

class chebyshev_interpolation final : public basis {
public:
    chebyshev_interpolation(const cell_kernel& of, const std::vector<double>& ticks)
        : basis(of, {ticks, node_set::part::volume}, {ticks, node_set::part::volume}),
          order_(source_nodes.order),
          to_coefficients_(polynomials(order_, ticks.data(), order_, 0)[0]) {
        for (int i = 0; i < order_; ++i) {
            for (int k = 0; k < order_; ++k) to_coefficients_(k, i) *= (k == 0 ? 1.0 : 2.0) / order_;
        }
        for (int half = 0; half < 2; ++half) {
            std::vector<double> in_parent = ticks;
            for (double& x : in_parent) x = x / 2 + half - 0.5;
            at_child_[half] = polynomials(order_, in_parent.data(), order_, 0)[0];
        }
    }

    [[nodiscard]] int moment_size() const override { return multipole_size(); }
    [[nodiscard]] int expansion_size() const override { return value_size(); }

    void add_moments(const point_sources& sources, double* moments) const override {
        const axis_tables t = along_axes(sources.at, sources.dipoles != nullptr ? 1 : 0);
        for (int c = 0; c < kernel.source_components; ++c)
            add_products(t, {}, sources.strengths + c * sources.stride, moments + c * source_nodes.size());
        for (int axis = 0; sources.dipoles != nullptr && axis < 3; ++axis)
            add_products(t, derivative_orders[1 + axis], sources.dipoles + axis * sources.stride, moments);
    }

    void add_children(int digit, const_block multipoles, block moments) const override {
        transform({at_child_[digit & 1], at_child_[digit >> 1 & 1], at_child_[digit >> 2]}, multipoles,
                  moments, 1);
    }

    void make_multipoles(const_block moments, block multipoles) const override {
        const operand to_nodes = transposed(to_coefficients_);
        transform({to_nodes, to_nodes, to_nodes}, moments, multipoles, 0);
    }

    void add_parents(int digit, const_block expansions, block values) const override {
        const auto half = [&](int axis) { return transposed(at_child_[digit >> axis & 1]); };
        transform({half(0), half(1), half(2)}, expansions, values, 1, std::exp2(kernel.degree));
    }

    void make_expansions(const_block values, block expansions) const override {
        transform({to_coefficients_, to_coefficients_, to_coefficients_}, values, expansions, 0);
    }

    void add_field(const double* expansion, const point_targets& targets) const override {
        const axis_tables t = along_axes(targets.at, targets.derivatives);
        matrix planes(order_ * order_, targets.at.count);
        for (int c = 0; c < kernel.target_components; ++c) {
            for (int dz = 0; dz <= targets.derivatives; ++dz) {
                multiply(transposed(by_z(expansion + c * target_nodes.size())), t[2][dz], planes);
                for (int d = 0; d < kernels::derivative_count[targets.derivatives]; ++d) {
                    const auto [dx, dy, wanted_dz] = derivative_orders[d];
                    double* field = targets.field + (d * kernel.target_components + c) * targets.stride;
                    if (wanted_dz == dz) add_contractions(planes, t[0][dx], t[1][dy], field);
                }
            }
        }
    }

private:
    using axis_tables = std::array<std::vector<matrix>, 3>;

    [[nodiscard]] axis_tables along_axes(const point_columns& at, int derivatives) const {
        const auto along = [&](int axis) {
            return polynomials(order_, at.axis[axis], at.count, derivatives);
        };
        return {along(0), along(1), along(2)};
    }

    /// One component, with a row for each index along z.
    template <class T>
    [[nodiscard]] strided<T> by_z(T* cube) const {
        return {cube, order_, order_ * order_, static_cast<std::size_t>(order_)};
    }

    void add_products(const axis_tables& t, const triple& derivative, const double* weights,
                      double* moments) const {
        const matrix& x = t[0][derivative[0]];
        const matrix& y = t[1][derivative[1]];
        matrix planes(order_ * order_, x.columns());
        for (int n = 0; n < x.columns(); ++n) {
            for (int i = 0; i < order_; ++i) {
                const double factor = weights[n] * x(i, n);
                for (int j = 0; j < order_; ++j) planes(i * order_ + j, n) = factor * y(j, n);
            }
        }
        multiply(t[2][derivative[2]], transposed(planes), by_z(moments), 1);
    }

    void add_contractions(const matrix& planes, const matrix& x, const matrix& y, double* field) const {
        for (int n = 0; n < planes.columns(); ++n) {
            double sum = 0;
            for (int i = 0; i < order_; ++i) {
                double row = 0;
                for (int j = 0; j < order_; ++j) row += planes(i * order_ + j, n) * y(j, n);
                sum += row * x(i, n);
            }
            field[n] += sum;
        }
    }

    /// to = keep · to + factor · (maps[0] ⊗ maps[1] ⊗ maps[2]) from. Each product makes the fastest index the
    /// slowest.
    void transform(const std::array<operand, 3>& maps, const_block from, block to, double keep,
                   double factor = 1) const {
        matrix once(order_ * order_, order_);
        matrix twice(order_ * order_, order_);
        for (int j = 0; j < from.columns; ++j) {
            for (int first = 0; first < from.rows; first += source_nodes.size()) {
                multiply(transposed(by_z(&from(first, j))), transposed(maps[2]), once);
                multiply(transposed(by_z(once.data())), transposed(maps[1]), twice);
                block result = twice;
                result.data = &to(first, j);
                multiply(transposed(by_z(twice.data())), transposed(maps[0]), result, keep, factor);
            }
        }
    }

    int order_;
    matrix to_coefficients_;          ///< from values at the ticks
    std::array<matrix, 2> at_child_;  ///< the polynomials at the ticks of the lower and the upper half
};

}  // namespace

std::unique_ptr<basis> chebyshev_basis(const cell_kernel& kernel, int order) {
    return std::make_unique<chebyshev_interpolation>(kernel, chebyshev_ticks(order));
}

}  // namespace halofmm::farfield
