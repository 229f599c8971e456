// The sums are split as Ewald's are, but with so wide a screen that no wave but the constant is left. What
// the screens take from the sites is then an integral over the line, the plane or all space.
#include "src/farfield/harmonic/lattice_sums.hpp"

#include <numbers>
#include <numeric>

#include <halofmm/harmonics.hpp>

#include "src/tree/periodic.hpp"

namespace halofmm::farfield {
namespace {

using std::numbers::pi;
constexpr int degrees = lattice_sums::degrees;

/// The screen is erfc(ηr). This is η times the longest spacing, at which the first wave has fallen by e⁶¹.
constexpr double screening = 0.4;
/// Beyond this ηr, a screened site is below rounding in all degrees.
constexpr double screened_reach = 6.6;

/// Adds the real parts of the harmonics at a point, each degree with its weight.
void add_harmonics(const tree::point& at, std::span<const double> weights, std::vector<long double>& sums) {
    const auto harmonic = harmonics::S<double>(weights.size(), at[0], at[1], at[2]);
    for (std::size_t n = 0; n < weights.size(); n += 2) {
        for (std::size_t m = 0; m <= n; m += 2) sums[n * degrees + m] += weights[n] * harmonic.re(n, m);
    }
}

/// For each degree, the share of a site at x = (ηr)² that the screen leaves, less all of it if it is near.
std::vector<double> screened_shares(double x, int count, bool is_near) {
    // terms[n] = x^(n + 1/2) exp(-x) / Γ(n + 3/2). Their sums give the incomplete gamma functions of n + 1/2
    // without cancellation.
    std::vector<double> terms{2 * std::sqrt(x / pi) * std::exp(-x)};
    for (int n = 1; n < count + (is_near ? 100 : 0); ++n) terms.push_back(terms.back() * x / (n + 0.5));
    std::vector<double> shares(terms.size());
    if (is_near) {
        std::inclusive_scan(terms.rbegin(), terms.rend(), shares.rbegin(), std::minus{}, 0.0);
    } else {
        std::exclusive_scan(terms.begin(), terms.end(), shares.begin(), std::erfc(std::sqrt(x)));
    }
    shares.resize(count);
    return shares;
}

/// One of each set of mirror images stands for all.
void add_sites(const tree::point& spacings, double nearest_far, double eta, std::vector<long double>& sums) {
    const double reach = screened_reach / eta;
    tree::for_lattice_sites(spacings, {reach, reach, reach}, [&](const tree::point& site) {
        if (std::ranges::min(site) < 0) return;
        const double r2 = tree::distance2(site, {});
        if (r2 > reach * reach) return;
        const bool is_near = r2 < nearest_far * nearest_far;
        // Between two spheres of unit radius, each degree counts for 2/r of the one before.
        const int count = is_near ? degrees : std::min(degrees, 2 + static_cast<int>(80 / std::log(r2 / 4)));
        std::vector<double> shares = screened_shares(eta * eta * r2, count, is_near);
        for (double& share : shares) share *= 8 >> std::ranges::count(site, 0);
        add_harmonics(site, shares, sums);
    });
}

/// The integral of the screens. Where it diverges, its analytic continuation has Ewald's conventions.
void add_continuum(const tree::periodic_box& lattice, double eta, double line_unit,
                   std::vector<long double>& sums) {
    const int dimensions = lattice.periodic_axes();
    std::vector<double> radial(degrees);
    for (int n = 0; n < degrees; n += 2) {
        const int power = n + 1 - dimensions;
        radial[n] = power == 0 ? std::numbers::egamma / 2 + std::log(eta * line_unit)
                               : std::pow(eta, power) * std::tgamma((n + dimensions) / 2.0) /
                                     (power * std::tgamma(n + 0.5));
        radial[n] /= lattice.measure();
    }
    if (dimensions == 3) return void(sums[0] += 4 * pi * radial[0]);
    // Opposite directions have the same even harmonics. On a circle, so many even steps are exact.
    const int directions = dimensions == 1 ? 1 : degrees / 2;
    for (double& weight : radial) weight *= dimensions == 1 ? 2 : 2 * pi / directions;
    for (int step = 0; step < directions; ++step) {
        const std::array along{std::cos(pi * step / directions), std::sin(pi * step / directions)};
        tree::point direction{};
        for (int axis = 0, next = 0; axis < 3; ++axis)
            direction[axis] = lattice.is_open(axis) ? 0 : along.at(next++);
        add_harmonics(direction, radial, sums);
    }
}

}  // namespace

lattice_sums::lattice_sums(const tree::point& spacings, double nearest_far, double line_unit) {
    const double eta = screening / std::ranges::max(spacings);
    std::vector<long double> sums(degrees * degrees);
    add_sites(spacings, nearest_far, eta, sums);
    add_continuum(tree::periodic_box(spacings), eta, line_unit, sums);
    sums[0] -= 2 * eta * std::numbers::inv_sqrtpi;  // the charge's own screen
    sums_.assign(sums.begin(), sums.end());
}

}  // namespace halofmm::farfield
