// Factorisations of kernel matrices, through LAPACK.
#pragma once

#include <random>
#include <vector>

#include "src/farfield/interpolated/operators/matrix.hpp"

namespace halofmm::farfield {

/// The pseudo-inverse of A, cut at `cut` times its norm, as R⁻¹ Qᵀ from the QR factors of A stacked on that
/// multiple of the identity: {Q, R}. It is Tikhonov's filter at a fraction of the cost of an SVD. The factors
/// stay apart because the rounding of their product would cost half of the digits.
std::vector<matrix> pseudo_inverse(const matrix& a, double cut);

/// x = R⁻¹ Qᵀ b
void solve(const matrix& q, const matrix& r, const_block b, block x);
/// x = Q R⁻ᵀ b, which solves for the transpose of A.
void solve_transposed(const matrix& q, const matrix& r, const_block b, block x);

/// A ≈ basis · coefficients. The columns of `basis` are orthonormal, and the rows of `coefficients` are
/// orthogonal, with the lengths `singular_values`.
struct truncated_svd {
    matrix basis;
    matrix coefficients;
    std::vector<double> singular_values;
};

/// Within about `error` in the Frobenius norm, by the adaptive range finder of Halko, Martinsson and Tropp,
/// "Finding structure with randomness". Its random numbers are the same on every call.
truncated_svd randomised_svd(const matrix& a, double error);

/// Finds the basis alone, of a matrix with many times more columns than rows, without holding that matrix.
/// Each column is added, with random signs, to a few columns of a sketch.
class column_sketch {
public:
    explicit column_sketch(int rows) : sketch_(rows, 2 * rows) {}

    void add(const_block columns);
    [[nodiscard]] matrix basis(double error) const { return randomised_svd(sketch_, error).basis; }

private:
    matrix sketch_;
    std::minstd_rand random_;
};

}  // namespace halofmm::farfield
