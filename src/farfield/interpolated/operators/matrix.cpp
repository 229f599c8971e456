#include "src/farfield/interpolated/operators/matrix.hpp"

#include <cblas.h>
#include <lapacke.h>

#include <algorithm>
#include <cmath>
#include <stdexcept>
#include <string>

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
    if (result.size() == 0) return result;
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

namespace {

/// How many random vectors the range finder tries at once.
constexpr int sketch_width = 32;

void check_lapack(lapack_int status) {
    if (status == LAPACK_WORK_MEMORY_ERROR) throw std::bad_alloc();
    if (status != 0) throw std::runtime_error("LAPACK failed with status " + std::to_string(status));
}

/// Returns R. `a` has no more columns than rows, and becomes Q if that is wanted.
matrix factor_qr(matrix& a, bool wants_q) {
    const int n = a.columns();
    std::vector<double> reflectors(n);
    check_lapack(LAPACKE_dgeqrf(LAPACK_COL_MAJOR, a.rows(), n, a.data(), a.rows(), reflectors.data()));
    matrix r(n, n);
    for (int j = 0; j < n; ++j) std::copy_n(a.column(j), j + 1, r.column(j));
    if (wants_q)
        check_lapack(LAPACKE_dorgqr(LAPACK_COL_MAJOR, a.rows(), n, n, a.data(), a.rows(), reflectors.data()));
    return r;
}

void divide(const matrix& r, CBLAS_TRANSPOSE form, block x) {
    cblas_dtrsm(CblasColMajor, CblasLeft, CblasUpper, form, CblasNonUnit, x.rows, x.columns, 1, r.data(),
                r.rows(), x.data, static_cast<int>(x.stride));
}

/// Entries of mean 0 and variance 1.
matrix random_matrix(int rows, int columns, std::minstd_rand& random) {
    matrix result(rows, columns);
    const double step = std::sqrt(12.0) / std::minstd_rand::max();
    std::generate_n(result.data(), result.size(),
                    [&] { return step * static_cast<double>(random()) - std::sqrt(3.0); });
    return result;
}

void add_noise(matrix& a, double size, std::minstd_rand& random) {
    const matrix noise = random_matrix(a.rows(), a.columns(), random);
    cblas_daxpy(static_cast<int>(a.size()), size / norm(noise), noise.data(), 1, a.data(), 1);
}

void project_out(const matrix& basis, matrix& vectors) {
    multiply(basis, product(transposed(basis), vectors), vectors, 1, -1);
}

/// Orthonormal columns that span `a` to within `error`, with a last sketch to spare.
matrix find_range(const matrix& a, double error) {
    std::minstd_rand random;
    matrix range(a.rows(), 0);
    const int most = std::min(a.rows(), a.columns());
    while (range.columns() < most) {
        const int width = std::min(sketch_width, most - range.columns());
        matrix sketch = product(a, random_matrix(a.columns(), width, random));
        project_out(range, sketch);
        const bool is_last = norm(sketch) <= error * std::sqrt(width);
        // What is left may be mere rounding, which is not orthogonal to the range, or even nothing.
        add_noise(sketch, 1e-14 * std::max(norm(sketch), error), random);
        for (int pass = 0; pass < 2; ++pass) {
            factor_qr(sketch, true);
            project_out(range, sketch);
        }
        factor_qr(sketch, true);
        range.append_columns(sketch);
        if (is_last) break;
    }
    return range;
}

}  // namespace

std::vector<matrix> pseudo_inverse(const matrix& a, double cut) {
    constexpr double least_damping = 1e-150;  // for a kernel that has decayed to nothing
    const double damping = std::max(cut * norm(a), least_damping);
    matrix stacked(a.rows() + a.columns(), a.columns());
    copy(a, stacked);
    for (int j = 0; j < a.columns(); ++j) stacked(a.rows() + j, j) = damping;
    std::vector<matrix> factors(2);
    factors[1] = factor_qr(stacked, true);
    factors[0] = matrix(stacked.all().top(a.rows()));
    return factors;
}

void solve(const matrix& q, const matrix& r, const_block b, block x) {
    multiply(transposed(q), b, x);
    divide(r, CblasNoTrans, x);
}

void solve_transposed(const matrix& q, const matrix& r, const_block b, block x) {
    matrix divided(b);
    divide(r, CblasTrans, divided);
    multiply(q, divided, x);
}

truncated_svd randomised_svd(const matrix& a, double error) {
    if (norm(a) <= error) return {matrix(a.rows(), 0), matrix(0, a.columns()), {}};
    const matrix range = find_range(a, 2 * error);
    const int width = range.columns();
    // With Aᵀ range = Q R, the left singular vectors of A are `range` times the right ones of R.
    const matrix projected = product(transposed(a), range);
    matrix scratch = projected;
    matrix r = factor_qr(scratch, false);
    matrix rotation(width, width);
    std::vector<double> values(width);
    check_lapack(LAPACKE_dgesdd(LAPACK_COL_MAJOR, 'O', width, width, r.data(), width, values.data(), nullptr,
                                1, rotation.data(), width));
    for (double dropped = 0; !values.empty() && std::hypot(dropped, values.back()) <= error;
         values.pop_back())
        dropped = std::hypot(dropped, values.back());
    const const_block kept = rotation.all().top(static_cast<int>(values.size()));
    return {product(range, transposed(kept)), product(kept, transposed(projected)), std::move(values)};
}

void column_sketch::add(const_block columns) {
    constexpr int copies = 4;
    for (int j = 0; j < copies * columns.columns; ++j) {
        const double weight = (random_() / 256 % 2 == 0 ? 1 : -1) / std::sqrt(copies);
        cblas_daxpy(columns.rows, weight, columns.column(j / copies), 1,
                    sketch_.column(random_() % sketch_.columns()), 1);
    }
}

}  // namespace halofmm::farfield
