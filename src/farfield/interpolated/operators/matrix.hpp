// Dense matrices of doubles, column by column, and their products through BLAS.
#pragma once

#include <cstddef>
#include <type_traits>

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

}  // namespace halofmm::farfield
