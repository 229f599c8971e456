// The radial functions of the softened and regularised kernels, as their sources print them.
#pragma once

#include <array>
#include <cmath>
#include <numbers>

namespace halofmm::test {

/// A potential f(r), then -f'/r and so on.
using ladder = std::array<double, 4>;

inline ladder newtonian(double r) {
    if (r == 0) return {};
    const double a = 1 / r;
    return {a, a * a * a, 3 * a * a * a * a * a, 15 * a * a * a * a * a * a * a};
}

/// Springel, Yoshida and White, "GADGET: a code for collisionless and gasdynamical cosmological simulations".
inline ladder cubic_spline(double r, double epsilon) {
    const long double h = 2.8L * epsilon;
    if (r >= h) return newtonian(r);
    const long double u = r / h;
    const std::array<long double, 3> w =
        u < 0.5
            ? std::array{2.8L - u * u * (16 / 3.0L + u * u * (6.4L * u - 9.6L)),
                         32 / 3.0L + u * u * (32 * u - 38.4L), 76.8L - 96 * u}
            : std::array{3.2L - 1 / (15 * u) - u * u * (32 / 3.0L + u * (-16 + u * (9.6L - 32 / 15.0L * u))),
                         64 / 3.0L - 48 * u + 38.4L * u * u - 32 / 3.0L * u * u * u - 1 / (15 * u * u * u),
                         48 / u - 76.8L + 32 * u - 1 / (5 * u * u * u * u * u)};
    return {static_cast<double>(w[0] / h), static_cast<double>(w[1] / (h * h * h)),
            static_cast<double>(w[2] / (h * h * h * h * h))};
}

inline ladder plummer_softened(double r, double epsilon) {
    return newtonian(std::sqrt(r * r + epsilon * epsilon));
}

/// Without the potential, which a vortex does not need.
inline ladder winckelmans_core(double r, double sigma) {
    const double s2 = r * r + sigma * sigma;
    if (s2 == 0) return {};
    const double root5 = s2 * s2 * std::sqrt(s2);
    return {0, (r * r + 2.5 * sigma * sigma) / root5, (3 * r * r + 10.5 * sigma * sigma) / (root5 * s2)};
}

/// erfc(αr)/r, by the recurrence of Smith, "Point multipoles in the Ewald summation".
template <class real>
std::array<real, 4> screened(real r, real alpha) {
    std::array<real, 4> b{std::erfc(alpha * r) / r};
    real gauss = std::exp(-alpha * alpha * r * r) * std::numbers::inv_sqrtpi_v<real> / alpha;
    for (int k = 1; k < 4; ++k) b[k] = ((2 * k - 1) * b[k - 1] + (gauss *= 2 * alpha * alpha)) / (r * r);
    return b;
}

/// erf(r/√2σ)/r. Near the centre its Taylor series takes over from the difference, which cancels.
inline ladder gaussian_core(double r, double sigma) {
    ladder f = newtonian(r);
    if (r >= 10 * sigma) return f;
    if (r > 1.5 * sigma) {
        const ladder rest = screened(r, 1 / (std::numbers::sqrt2 * sigma));
        return {f[0] - rest[0], f[1] - rest[1], f[2] - rest[2], f[3] - rest[3]};
    }
    f = {};
    double term = std::sqrt(2 / std::numbers::pi);
    for (int j = 0; j < 24; term *= -r * r / (2 * sigma * sigma * ++j)) {
        double unit = 1 / sigma;
        for (int k = 0; k < 4; ++k, unit /= sigma * sigma) f[k] += unit * term / (2 * (j + k) + 1);
    }
    return f;
}

/// With s = (αr)², the series Σ c(j) (-s)ʲ/j! and its ladder.
template <class Coefficient>
ladder series_in_square(double r, double alpha, Coefficient c) {
    ladder f{};
    double term = 1;
    for (int j = 0; j < 30; term *= -alpha * alpha * r * r / ++j) {
        double unit = 1;
        for (int k = 0; k < 4; ++k, unit *= 2 * alpha * alpha) f[k] += unit * term * c(j + k);
    }
    return f;
}

/// Of a plane with unit charge a unit area and the profile exp(-α²z²). It tends to -2π|z|.
inline ladder gaussian_plane(double z, double alpha) {
    const double root_pi = std::sqrt(std::numbers::pi);
    if (alpha * z < 1.5)
        return series_in_square(z, alpha, [&](int j) { return 2 * root_pi / (alpha * (2 * j - 1)); });
    const double gauss = 2 * root_pi * std::exp(-alpha * alpha * z * z) / alpha;
    ladder f{-2 * std::numbers::pi * z * std::erf(alpha * z) - gauss,
             2 * std::numbers::pi * std::erf(alpha * z) / z};
    f[2] = (f[1] - 2 * alpha * alpha * gauss) / (z * z);
    f[3] = (3 * f[2] - 4 * std::pow(alpha, 4) * gauss) / (z * z);
    return f;
}

/// The same of a line. It tends to -2 ln(r/unit).
inline ladder gaussian_line(double r, double alpha, double unit) {
    const double s = alpha * alpha * r * r;
    if (s < 2)
        return series_in_square(r, alpha, [&](int j) {
            return j > 0 ? 1.0 / j : std::numbers::egamma + 2 * std::log(alpha * unit);
        });
    const double gauss = 2 * std::exp(-s);
    ladder f{-2 * std::log(r / unit) + (s < 40 ? std::expint(-s) : 0), (2 - gauss) / (r * r)};
    f[2] = (2 * f[1] - 2 * alpha * alpha * gauss) / (r * r);
    f[3] = (4 * f[2] - 4 * std::pow(alpha, 4) * gauss) / (r * r);
    return f;
}

}  // namespace halofmm::test
