#include "src/farfield/harmonic/lattice.hpp"

#include <numbers>

#include <halofmm/harmonics.hpp>

#include "kernels/simd/denormals.hpp"
#include "src/farfield/harmonic/solid_algebra.hpp"
#include "src/farfield/tuning.hpp"

namespace halofmm::farfield {
namespace {

/// xⁿ/n!, which takes the scale off a solid of radius x.
std::vector<double> series_of(double x, int order) {
    std::vector<double> terms{1};
    for (int n = 1; n < order; ++n) terms.push_back(terms.back() * x / n);
    return terms;
}

/// A solid, and its radius in that of a result.
struct sized_solid {
    const double* numbers;
    double radius;
};

/// The multipole of copies of `one` at the charges of a `pattern` that is its own mirror image along each
/// axis. That is an M2M of all the copies at once.
std::vector<double> convolved(sized_solid one, sized_solid pattern, int order) {
    const kernels::flush_denormals fast_underflow;
    const std::vector<double> of_one = series_of(one.radius, order);
    const std::vector<double> of_pattern = series_of(pattern.radius, order);
    // Degree n has its orders -n to n about this place.
    const auto middle = [](int n) { return n * (n + 1); };
    std::vector<std::complex<double>> terms;
    for (int n = 0; n < order; ++n) {
        for (int m = -n; m <= n; ++m) terms.push_back(of_one[n] * coefficient(one.numbers, n, m));
    }
    std::vector<std::complex<double>> sums(terms.size());
    for (int k = 0; k < order; k += 2) {
        for (int l = -k; l <= k; l += 2) {
            const double weight = of_pattern[k] * coefficient(pattern.numbers, k, l).real();
            for (int n = 0; weight != 0 && n + k < order; ++n) {
                for (int m = std::max(-n, -l); m <= n; ++m)
                    sums[middle(n + k) + m + l] += weight * terms[middle(n) + m];
            }
        }
    }
    std::vector<double> result(solid_size(order));
    double factorial = 1;
    for (int n = 0; n < order; factorial *= ++n) {
        for (int m = 0; m <= n; ++m) add_coefficient(result.data(), n, m, factorial * sums[middle(n) + m]);
    }
    return result;
}

/// The multipole of unit charges at 0 and ±`direction`.
std::vector<double> row_of_three(const tree::point& direction) {
    const auto harmonic = harmonics::R<double>(highest_order, direction[0], direction[1], direction[2]);
    const std::vector<double> unscale = series_of(1, highest_order);
    std::vector<double> row(solid_size(highest_order));
    row[0] = 1;
    for (int n = 0; n < highest_order; n += 2) {
        for (int m = 0; m <= n; m += 2) add_coefficient(row.data(), n, m, 2 * harmonic.re(n, m) / unscale[n]);
    }
    return row;
}

}  // namespace

lattice::lattice(const tree::periodic_box& periodic)
    : space(periodic),
      supercell{space.supercell_level(), space.radius()},
      sums_(tree::scaled(space.sides_of(supercell.level), 1 / supercell_radius()),
            space.lattice_distance() / supercell_radius(), space.longest_period() / supercell_radius()) {
    patterns_.emplace_back(solid_size(highest_order))[0] = 1;
    for (int level = 1; level <= supercell.level; ++level) {
        const double step = std::ranges::max(space.step_within(level));
        const std::vector<double> row = row_of_three(tree::scaled(space.step_within(level), 1 / step));
        const double radius = space.radius_of(level, 0);
        patterns_.push_back(convolved({patterns_.back().data(), space.radius_of(level - 1, 0) / radius},
                                      {row.data(), step / radius}, highest_order));
    }
}

std::vector<double> lattice::repeated(std::span<const double> multipole, int order,
                                      tree::repetition block) const {
    if (block.level == 0) return {multipole.begin(), multipole.end()};
    const double radius = space.radius_of(block.level, block.radius_of_one);
    return convolved({multipole.data(), block.radius_of_one / radius},
                     {patterns_[block.level].data(), space.radius_of(block.level, 0) / radius}, order);
}

std::vector<double> lattice::far_images(const double* multipole, double second_moment, int order,
                                        double size) const {
    const double radius = supercell_radius();
    const std::vector<double> of_source = series_of(1, order);
    const std::vector<double> of_target = series_of(-size / radius, order);
    std::vector<double> local(solid_size(order));
    for (int n = 0; n < order; ++n) {
        for (int m = 0; m <= n; ++m) {
            std::complex<double> total;
            for (int k = n % 2; k < std::min(order, lattice_sums::degrees - n); k += 2) {
                for (int l = -k + (k + m) % 2; l <= k; l += 2)
                    total += std::conj(coefficient(multipole, k, l)) * (of_source[k] * sums_(n + k, m + l));
            }
            add_coefficient(local.data(), n, m, total * (of_target[n] / radius));
        }
    }
    add_background(multipole, second_moment, order, size, local.data());
    return local;
}

double lattice::background_curvature() const {
    return space.periodic_axes() == 3 ? 2 * std::numbers::pi / (3 * space.measure()) : 0;
}

/// The background's Σ q |x - y|², but for its term in x². Degree 1 of a multipole holds half of x and y.
void lattice::add_background(const double* multipole, double second_moment, int order, double size,
                             double* local) const {
    const double per_image = background_curvature() / tree::image_block{{}, supercell.level}.count();
    const double mean_shift2 =
        (tree::distance2(space.sides_of(supercell.level), {}) - tree::distance2(space.periods(), {})) / 12;
    local[0] += background_curvature() * second_moment + per_image * multipole[0] * mean_shift2;
    for (int m = 0; order > 1 && m <= 1; ++m)
        add_coefficient(
            local, 1, m,
            -2.0 * (m + 1) * per_image * supercell_radius() * size * coefficient(multipole, 1, m));
}

}  // namespace halofmm::farfield
