#include "src/farfield/harmonic/lattice.hpp"

#include <numbers>
#include <numeric>
#include <vector>

#include <halofmm/harmonics.hpp>

#include "src/farfield/harmonic/solid_algebra.hpp"
#include "src/tree/periodic.hpp"

namespace halofmm::farfield {
namespace {

constexpr double pi = std::numbers::pi;

/// Both halves of Ewald's split have vanished by here.
constexpr int lattice_reach = 7;

/// The sums of higher degrees are below rounding.
constexpr int lattice_degrees = 72;

/// For each degree n, what the irregular harmonic at a lattice point counts for: its screened share in real
/// space, less all of it if the point is near, and its share as a wave vector.
std::vector<double> weights_at(int length2) {
    const double x = pi * length2;
    // terms[n] = x^(n + 1/2) exp(-x) / Γ(n + 3/2). Their sums give the incomplete gamma functions of n + 1/2
    // without cancellation.
    std::vector<double> terms{2 * std::sqrt(length2) * std::exp(-x)};
    for (int n = 1; n < lattice_degrees + 100; ++n) terms.push_back(terms.back() * x / (n + 0.5));
    const bool near = length2 < tree::lattice_distance * tree::lattice_distance;
    std::vector<double> weights(lattice_degrees);
    for (int n = 0; n < lattice_degrees; n += 2) {
        const double screened = near ? -std::reduce(terms.begin() + n, terms.end())
                                     : std::reduce(terms.begin(), terms.begin() + n, std::erfc(std::sqrt(x)));
        weights[n] = screened + (n % 4 == 0 ? 1 : -1) * terms[n] * (n + 0.5) / x;
    }
    return weights;
}

/// For a period of 1. The sum of degree n and order m vanishes unless n is even and m a multiple of 4, and
/// there the mirror images of a point have the same real parts.
std::vector<double> lattice_sums() {
    std::vector<double> sums(lattice_degrees * lattice_degrees);
    constexpr int side = lattice_reach + 1;
    for (int site = side * side * side - 1; site > 0; --site) {
        const std::array<int, 3> at{site % side, site / side % side, site / side / side};
        const int length2 = at[0] * at[0] + at[1] * at[1] + at[2] * at[2];
        if (length2 > lattice_reach * lattice_reach) continue;
        const int mirrors = 8 >> std::ranges::count(at, 0);
        const auto harmonic = harmonics::S<double>(lattice_degrees, at[0], at[1], at[2]);
        const std::vector<double> weights = weights_at(length2);
        for (int n = 0; n < lattice_degrees; n += 2) {
            for (int m = 0; m <= n; m += 4)
                sums[n * lattice_degrees + m] += mirrors * weights[n] * harmonic.re(n, m);
        }
    }
    sums[0] -= 3;                   // the charge's own screen, and the mean of all screens
    sums[2 * lattice_degrees] = 0;  // by symmetry
    return sums;
}

}  // namespace

double background_curvature(double period) { return 2 * pi / (3 * period * period * period); }

void add_far_images(const double* multipole, double second_moment, int order, double period, double* local) {
    static const std::vector<double> sums = lattice_sums();
    const auto sum = [](int n, int m) { return sums[n * lattice_degrees + std::abs(m)]; };
    const double size = std::sqrt(0.75);
    std::vector<double> unscale{1};  // sizeⁿ/n!
    for (int n = 1; n < order; ++n) unscale.push_back(unscale.back() * size / n);
    for (int n = 0; n < order; ++n) {
        for (int m = 0; m <= n; ++m) {
            std::complex<double> total;
            for (int k = n % 2; k < std::min(order, lattice_degrees - n); k += 2) {
                for (int l = -k + (k + 3 * m) % 4; l <= k; l += 4)
                    total += std::conj(coefficient(multipole, k, l)) * (unscale[k] * sum(n + k, m + l));
            }
            add_coefficient(local, n, m, total * ((n % 2 == 0 ? 1 : -1) * unscale[n] / period));
        }
    }
    // The background's Σ q |x - y|², but for its term in x². Degree 1 of a multipole holds half of x and y.
    const double curvature = background_curvature(period);
    local[0] += curvature * second_moment;
    for (int m = 0; order > 1 && m <= 1; ++m)
        add_coefficient(
            local, 1, m,
            -2.0 * (m + 1) * curvature * size * size * period * period * coefficient(multipole, 1, m));
}

}  // namespace halofmm::farfield
