// Derivatives of solids, which take one degree to the next. Coefficients are scaled, as in
// kernels::coefficients.
#pragma once

#include <complex>

#include "src/solid/scaled_solid.hpp"

namespace halofmm::farfield {

using detail::solid_size;

/// For any m; zero beyond the triangle.
template <class real>
std::complex<double> coefficient(const real* solid, int n, int m) {
    if (std::abs(m) > n) return 0;
    const std::complex<double> value(solid[solid_size(n) + std::abs(m)],
                                     solid[solid_size(n) + n + 1 + std::abs(m)]);
    return m >= 0 ? value : m % 2 == 0 ? std::conj(value) : -std::conj(value);
}

template <class real>
void add_coefficient(real* solid, int n, int m, std::complex<double> value) {
    solid[solid_size(n) + m] += static_cast<real>(value.real());
    solid[solid_size(n) + n + 1 + m] += static_cast<real>(value.imag());
}

/// Along x, y and z, the regular harmonic (n + 1, m) has a derivative in terms of those of degree n, and
/// likewise the other way round. This adds `factor` times it, from one degree to the next above or below.
template <class real>
void add_derivative(const real* from, int from_degree, int axis, real factor, real* to, int to_degree) {
    // By order plus one, with zeros beyond the triangle.
    std::array<real, kernels::max_order + 3> re;
    std::array<real, kernels::max_order + 3> im;
    from += solid_size(from_degree), to += solid_size(to_degree);
    std::fill_n(std::copy_n(from, from_degree + 1, &re[1]), 2, real{0});
    std::fill_n(std::copy_n(from + from_degree + 1, from_degree + 1, &im[1]), 2, real{0});
    re[0] = -re[2], im[0] = im[2];
    const auto add = [&](auto real_part, auto imaginary_part) {
        for (int m = 0; m <= to_degree; ++m) to[m] += factor * real_part(m);
        for (int m = 0; m <= to_degree; ++m) to[to_degree + 1 + m] += factor * imaginary_part(m);
    };
    if (axis == 0)
        add([&](int m) { return (re[m] - re[m + 2]) / 2; }, [&](int m) { return (im[m] - im[m + 2]) / 2; });
    if (axis == 1)
        add([&](int m) { return -(im[m] + im[m + 2]) / 2; }, [&](int m) { return (re[m] + re[m + 2]) / 2; });
    if (axis == 2) add([&](int m) { return re[m + 1]; }, [&](int m) { return im[m + 1]; });
}

/// Adds the moments of dipoles along one axis, given those of one order less that they would have as charges.
template <class real>
void add_dipole_moments(const real* as_charges, int order, int axis, double size, real* multipole) {
    for (int n = 1; n < order; ++n)
        add_derivative(as_charges, n - 1, axis, static_cast<real>(n / size), multipole, n);
}

}  // namespace halofmm::farfield
