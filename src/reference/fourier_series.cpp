#include "src/reference/fourier_series.hpp"

#include <cblas.h>

#include <cmath>
#include <numbers>

#include "src/physics/derivatives.hpp"

namespace halofmm::reference {

fourier_series::fourier_series(double period, double blob_width, double reach)
    : period_(period),
      reach2_(reach * reach),
      functions_(functions_beside(0)),
      weights_(3 * functions_ * functions_),
      sums_(functions_ * functions_ * functions_),
      products_(kernels::near_capacity, functions_) {
    constexpr double pi = std::numbers::pi;
    const double spread = 2 * pi * pi * blob_width * blob_width / (period * period);
    // What is left of a source has the mean potential that the constant takes off again.
    weights_[0] = -spread / (pi * period);
    for (int k2 = 1; k2 <= reach2_; ++k2) weights_[k2] = std::exp(-spread * k2) / (pi * period * k2);
    basis_.fill(products_);
    slopes_.fill(products_);
}

int fourier_series::functions_beside(int other2) const {
    return 2 * static_cast<int>(std::sqrt(std::max(reach2_ - other2, 0.0))) + 1;
}

void fourier_series::fill_basis(const double* x, std::size_t count, physics::columns& basis) const {
    for (std::size_t i = 0; i < count; ++i) {
        const double angle = 2 * std::numbers::pi * x[i] / period_;
        basis[0][i] = 1, basis[1][i] = std::cos(angle), basis[2][i] = std::sin(angle);
    }
    for (int f = 3; f < functions_; f += 2) {
        double* __restrict cos = basis[f];
        double* __restrict sin = basis[f + 1];
        for (std::size_t i = 0; i < count; ++i) {
            cos[i] = basis[f - 2][i] * basis[1][i] - basis[f - 1][i] * basis[2][i];
            sin[i] = basis[f - 1][i] * basis[1][i] + basis[f - 2][i] * basis[2][i];
        }
    }
}

void fourier_series::differentiate(const physics::columns& basis, std::size_t count,
                                   physics::columns& slopes) const {
    std::fill_n(slopes[0], count, 0.0);
    for (int f = 1; f < functions_; f += 2) {
        const double k = 2 * std::numbers::pi * wave_number(f) / period_;
        for (std::size_t i = 0; i < count; ++i)
            slopes[f][i] = -k * basis[f + 1][i], slopes[f + 1][i] = k * basis[f][i];
    }
}

void fourier_series::add_products(int a, std::size_t count, const physics::columns& along_z) {
    const int kept = functions_beside(wave_number(a) * wave_number(a));
    cblas_dgemm(CblasRowMajor, CblasNoTrans, CblasTrans, kept, kept, static_cast<int>(count), 1, products_[0],
                static_cast<int>(products_.stride()), along_z[0], static_cast<int>(along_z.stride()), 1,
                &sums_[a * functions_ * functions_], functions_);
}

void fourier_series::add_sources(const physics::columns& positions, std::size_t count, const double* charge,
                                 const double* dipole) {
    for (int axis = 0; axis < 3; ++axis) {
        fill_basis(positions[axis], count, basis_[axis]);
        if (dipole != nullptr) differentiate(basis_[axis], count, slopes_[axis]);
    }
    for (int a = 0; a < functions_; ++a) {
        const auto add = [&](const double* strength, const physics::columns& x, const physics::columns& y,
                             const physics::columns& z) {
            const double* along_x = x[a];
            for (int b = 0; b < functions_beside(wave_number(a) * wave_number(a)); ++b) {
                double* __restrict product = products_[b];
                const double* along_y = y[b];
                for (std::size_t i = 0; i < count; ++i) product[i] = strength[i] * along_x[i] * along_y[i];
            }
            add_products(a, count, z);
        };
        if (charge != nullptr) add(charge, basis_[0], basis_[1], basis_[2]);
        if (dipole == nullptr) continue;
        add(dipole, slopes_[0], basis_[1], basis_[2]);
        add(dipole + positions.stride(), basis_[0], slopes_[1], basis_[2]);
        add(dipole + 2 * positions.stride(), basis_[0], basis_[1], slopes_[2]);
    }
}

void fourier_series::add_field(const tree::point& at, physics::columns& derivatives, std::size_t row) const {
    // The functions and their first two derivatives, with a row for each axis. Waves k and -k count as one.
    std::array<physics::columns, 3> basis;
    basis.fill(physics::columns(3, functions_));
    fill_basis(at.data(), 3, basis[0]);
    for (int f = 1; f < functions_; ++f)
        std::transform(basis[0][f], basis[0][f] + 3, basis[0][f], [](double v) { return 2 * v; });
    differentiate(basis[0], 3, basis[1]);
    differentiate(basis[1], 3, basis[2]);
    for (int a = 0; a < functions_; ++a) {
        const int a2 = wave_number(a) * wave_number(a);
        for (int b = 0; b < functions_beside(a2); ++b) {
            const int ab2 = a2 + wave_number(b) * wave_number(b);
            physics::by_derivative along_z{};
            for (int c = 0, kept = functions_beside(ab2); c < kept; ++c) {
                const double mode = weights_[ab2 + wave_number(c) * wave_number(c)] *
                                    sums_[(a * functions_ + b) * functions_ + c];
                for (int k = 0; k < 3; ++k) along_z[k] += mode * basis[k][c][2];
            }
            for (int d = 0; d < physics::derivative_count; ++d)
                derivatives[d][row] += basis[physics::derivative_orders[d][0]][a][0] *
                                       basis[physics::derivative_orders[d][1]][b][1] *
                                       along_z[physics::derivative_orders[d][2]];
        }
    }
}

}  // namespace halofmm::reference
