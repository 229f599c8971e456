#include "src/farfield/interpolated/operators/matrix.hpp"

#include <cblas.h>

#include <algorithm>
#include <cmath>

namespace halofmm::farfield {

matrix::matrix(const_block from) : matrix(from.rows, from.columns) { copy(from, all()); }

void matrix::append_columns(const_block more) {
    rows_ = more.rows;
    values_.resize(values_.size() + static_cast<std::size_t>(more.rows) * more.columns);
    columns_ += more.columns;
    copy(more, all().slice(columns_ - more.columns, more.columns));
}

void multiply(operand a, operand b, block result, double keep, double factor) {
    if (result.rows == 0 || result.columns == 0) return;
    const auto form = [](operand side) { return side.is_transposed ? CblasTrans : CblasNoTrans; };
    const auto stride = [](const_block view) { return std::max(static_cast<int>(view.stride), 1); };
    cblas_dgemm(CblasColMajor, form(a), form(b), result.rows, result.columns, a.columns(), factor, a.of.data,
                stride(a.of), b.of.data, stride(b.of), keep, result.data, stride(result));
}

matrix product(operand a, operand b) {
    matrix result(a.rows(), b.columns());
    multiply(a, b, result);
    return result;
}

matrix transpose_of(const matrix& a) {
    matrix result(a.columns(), a.rows());
    for (int j = 0; j < a.columns(); ++j) cblas_dcopy(a.rows(), a.column(j), 1, &result(j, 0), result.rows());
    return result;
}

double norm(const_block a) {
    double total = 0;
    for (int j = 0; j < a.columns; ++j) total = std::hypot(total, cblas_dnrm2(a.rows, a.column(j), 1));
    return total;
}

bool agree(const matrix& a, const matrix& b, double share) {
    return std::equal(a.data(), a.data() + a.size(), b.data(), b.data() + b.size(),
                      [&](double x, double y) { return std::abs(x - y) <= share * std::abs(x); });
}

void copy(const_block from, block to) {
    for (int j = 0; j < from.columns; ++j) std::copy_n(from.column(j), from.rows, to.column(j));
}

}  // namespace halofmm::farfield
