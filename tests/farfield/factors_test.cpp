#include "src/farfield/interpolated/operators/matrix.hpp"

#include <gtest/gtest.h>

#include <cmath>
#include <numbers>

namespace halofmm::farfield {
namespace {

/// With the singular values 1, 1/2, 1/4, ..., between two bases of cosines.
matrix halving_matrix(int rows, int columns) {
    const auto cosine = [](int k, int i, int n) {
        return std::sqrt((k == 0 ? 1.0 : 2.0) / n) * std::cos(std::numbers::pi * k * (i + 0.5) / n);
    };
    matrix a(rows, columns);
    for (int k = 0; k < std::min({rows, columns, 64}); ++k) {
        for (int j = 0; j < columns; ++j) {
            for (int i = 0; i < rows; ++i)
                a(i, j) += std::exp2(-k) * cosine(k, i, rows) * cosine(k, j, columns);
        }
    }
    return a;
}

double residual(operand left, operand right, matrix whole) {
    multiply(left, right, whole, 1, -1);
    return norm(whole);
}

TEST(factors, the_randomised_svd_finds_the_singular_values_and_stops_at_the_error) {
    const matrix a = halving_matrix(90, 70);
    const truncated_svd found = randomised_svd(a, 1.2 * std::exp2(-40));
    ASSERT_EQ(found.singular_values.size(), 40U);
    for (int k = 0; k < 40; ++k) EXPECT_NEAR(found.singular_values[k], std::exp2(-k), 1e-14);
    EXPECT_LT(residual(found.basis, found.coefficients, a), 1.3 * std::exp2(-40));
    EXPECT_EQ(randomised_svd(matrix(5, 5), 0).basis.columns(), 0);
}

TEST(factors, a_constant_matrix_has_rank_one) {
    matrix a(125, 125);
    std::fill_n(a.data(), a.size(), 1);
    const truncated_svd found = randomised_svd(a, 1e-6);
    EXPECT_EQ(found.basis.columns(), 1);
    EXPECT_LT(residual(found.basis, found.coefficients, a), 1e-11);
}

TEST(factors, a_sketch_gives_the_basis_of_a_wide_matrix) {
    const matrix a = halving_matrix(40, 600);
    column_sketch sketch(40);
    sketch.add(a);
    const matrix basis = sketch.basis(1e-6);
    EXPECT_LE(basis.columns(), 22);
    EXPECT_LT(residual(basis, product(transposed(basis), a), a), 2e-6);
}

TEST(factors, the_pseudo_inverse_fits_to_rounding_although_the_matrix_is_singular) {
    const matrix a = halving_matrix(80, 60);
    const std::vector<matrix> inverse = pseudo_inverse(a, 1e-15);
    matrix x(60, 60);
    solve(inverse[0], inverse[1], a, x);
    EXPECT_LT(residual(a, x, a), 1e-14);
    matrix y(80, 80);
    solve_transposed(inverse[0], inverse[1], transpose_of(a), y);
    EXPECT_LT(residual(transposed(a), y, transpose_of(a)), 1e-14);
}

}  // namespace
}  // namespace halofmm::farfield
