// Dense matrices of doubles, column by column, their products through BLAS and their factors through LAPACK.
#pragma once

#include <cstddef>
#include <random>
#include <type_traits>
#include <vector>
#include "src/support/buffer.hpp"

namespace halofmm::farfield {

/// A view of columns that lie `stride` apart.
template <class T>
struct strided {
    T* data = nullptr;
    int rows = 0;
    int columns = 0;
    std::size_t stride = 0;

    [[nodiscard]] T* column(std::size_t j) const { return data + j * stride; }
    [[nodiscard]] T& operator()(int i, std::size_t j) const { return column(j)[i]; }
    [[nodiscard]] strided slice(std::size_t first, int count) const {
        return {column(first), rows, count, stride};
    }
    [[nodiscard]] strided top(int count) const { return {data, count, columns, stride}; }
    /// Columns `first`, `first + step`, and so on.
    [[nodiscard]] strided every(int step, int first) const {
        return {column(first), rows, columns / step, stride * step};
    }

    operator strided<const T>() const requires(!std::is_const_v<T>) { return {data, rows, columns, stride}; }
};

using block = strided<double>;
using const_block = strided<const double>;

class matrix {
public:
    matrix() = default;
    /// Of zeros.
    matrix(int rows, int columns)
        : values_(static_cast<std::size_t>(rows) * columns, 0.0), rows_(rows), columns_(columns) {}
    explicit matrix(const_block from);

    [[nodiscard]] int rows() const { return rows_; }
    [[nodiscard]] int columns() const { return columns_; }
    [[nodiscard]] std::size_t size() const { return values_.size(); }
    [[nodiscard]] double* data() { return values_.data(); }
    [[nodiscard]] const double* data() const { return values_.data(); }

    [[nodiscard]] block all() { return {data(), rows_, columns_, static_cast<std::size_t>(rows_)}; }
    [[nodiscard]] const_block all() const {
        return {data(), rows_, columns_, static_cast<std::size_t>(rows_)};
    }
    operator block() { return all(); }
    operator const_block() const { return all(); }

    [[nodiscard]] double* column(std::size_t j) { return all().column(j); }
    [[nodiscard]] const double* column(std::size_t j) const { return all().column(j); }
    [[nodiscard]] double& operator()(int i, std::size_t j) { return column(j)[i]; }
    [[nodiscard]] double operator()(int i, std::size_t j) const { return column(j)[i]; }

    void append_columns(const_block more);
    /// Keeps the memory.
    void clear_columns() { values_.clear(), columns_ = 0; }

private:
    buffer<double> values_;
    int rows_ = 0;
    int columns_ = 0;
};

/// One side of a product.
struct operand {
    const_block of;
    bool is_transposed = false;

    operand(const_block view) : of(view) {}
    operand(block view) : of(view) {}
    operand(const matrix& whole) : of(whole.all()) {}

    [[nodiscard]] int rows() const { return is_transposed ? of.columns : of.rows; }
    [[nodiscard]] int columns() const { return is_transposed ? of.rows : of.columns; }
};

inline operand transposed(operand side) {
    side.is_transposed = !side.is_transposed;
    return side;
}

/// result = keep · result + factor · a b
void multiply(operand a, operand b, block result, double keep = 0, double factor = 1);
matrix product(operand a, operand b);
matrix transpose_of(const matrix& a);

/// The Frobenius norm.
double norm(const_block a);

/// Whether they have the same entries, each to within this share of its size.
bool agree(const matrix& a, const matrix& b, double share);

void copy(const_block from, block to);

inline void add_to(double* to, const double* from, int count) {
    for (int i = 0; i < count; ++i) to[i] += from[i];
}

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
