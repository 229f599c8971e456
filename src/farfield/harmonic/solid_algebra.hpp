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

/// Along x, y and z, the regular harmonic (n + 1, m) has this derivative in terms of those of degree n.
template <class real>
std::complex<double> lowered(const real* solid, int n, int m, int axis) {
    if (axis == 2) return coefficient(solid, n, m);
    const auto below = coefficient(solid, n, m - 1) / 2.0;
    const auto above = coefficient(solid, n, m + 1) / 2.0;
    return axis == 0 ? below - above : std::complex(-(below + above).imag(), (below + above).real());
}

/// Adds the moments of dipoles along one axis, given those of one order less that they would have as charges.
template <class real>
void add_dipole_moments(const real* as_charges, int order, int axis, double size, real* multipole) {
    for (int n = 1; n < order; ++n) {
        for (int m = 0; m <= n; ++m)
            add_coefficient(multipole, n, m, n / size * lowered(as_charges, n - 1, m, axis));
    }
}

/// Overwrites `derivative` with the local expansion, of one order less, of `local` differentiated along x or
/// y and multiplied by its size.
template <class real>
void differentiate_local(const real* local, int order, int axis, real* derivative) {
    std::fill_n(derivative, solid_size(order), real{0});
    for (int n = 0; n + 1 < order; ++n) {
        for (int m = 0; m <= n; ++m)
            add_coefficient(derivative, n, m, -(n + 1.0) * lowered(local, n + 1, m, axis));
    }
}

}  // namespace halofmm::farfield
