// A wave with κ along the periodic axes falls off along the open ones as 2π exp(-κ|z|)/κ, or as 2 K₀(κρ). Cut
// off at T, either has the transform 4π (1 + odd(k) odd(κ) - even(k) even(κ)) / (κ² + k²).
#include "src/reference/wave_weights.hpp"

#include <cmath>
#include <numbers>

namespace halofmm::reference {
namespace {

using std::numbers::pi;

/// The part of a wave vector along the periodic axes, or along the open ones.
struct partial_wave {
    std::size_t offset = 0;  ///< among the weights
    double k2 = 0;
    double blob = 1;
    double odd = 0;
    double even = 0;
};

std::vector<partial_wave> partial_waves(const tree::periodic_box& space, const ewald_split& split,
                                        bool open) {
    std::vector<partial_wave> waves(1);
    std::size_t stride = 1;
    for (int axis = 2; axis >= 0; stride *= split.axes[axis--].waves + 1) {
        const std::size_t known = waves.size();
        for (int number = 1; space.is_open(axis) == open && number <= split.axes[axis].waves; ++number) {
            const double k = 2 * pi * number / split.axes[axis].period;
            const double blob = std::exp(-std::pow(k * split.blob_width(), 2) / 2);
            for (std::size_t i = 0; i < known; ++i)
                waves.push_back(
                    {waves[i].offset + number * stride, waves[i].k2 + k * k, waves[i].blob * blob});
        }
    }
    return waves;
}

void cut_off_slab(double reach, std::vector<partial_wave>& periodic, std::vector<partial_wave>& open) {
    for (partial_wave& wave : periodic) {
        wave.even = std::exp(-std::sqrt(wave.k2) * reach);
        wave.odd = wave.k2 > 0 ? wave.even / std::sqrt(wave.k2) : -reach;
    }
    for (partial_wave& wave : open) {
        const double k = std::sqrt(wave.k2);
        wave.odd = k * std::sin(k * reach), wave.even = std::cos(k * reach);
    }
}

void cut_off_wire(double reach, double period, std::vector<partial_wave>& periodic,
                  std::vector<partial_wave>& open) {
    constexpr double negligible = 45;
    for (partial_wave& wave : periodic) {
        const double x = std::sqrt(wave.k2) * reach;
        if (x > negligible) continue;
        wave.odd = x > 0 ? std::cyl_bessel_k(0.0, x) : -std::log(reach / period);
        wave.even = x > 0 ? x * std::cyl_bessel_k(1.0, x) : 1;
    }
    for (partial_wave& wave : open) {
        const double x = std::sqrt(wave.k2) * reach;
        wave.odd = x * ::j1(x), wave.even = ::j0(x);
    }
}

/// In a box, what is left of a source has the mean potential that this takes off again.
double constant_wave(const tree::periodic_box& space, const ewald_split& split) {
    const double reach = split.open_reach;
    if (space.periodic_axes() == 1)
        return pi * reach * reach * (1 - 2 * std::log(reach / space.longest_period()));
    return -2 * pi * std::pow(space.periodic_axes() == 2 ? reach : split.blob_width(), 2);
}

}  // namespace

std::vector<double> wave_weights(const tree::periodic_box& space, const ewald_split& split) {
    std::vector<partial_wave> periodic = partial_waves(space, split, false);
    std::vector<partial_wave> open = partial_waves(space, split, true);
    if (space.periodic_axes() == 2) cut_off_slab(split.open_reach, periodic, open);
    if (space.periodic_axes() == 1) cut_off_wire(split.open_reach, space.longest_period(), periodic, open);
    const double volume = split.axes[0].period * split.axes[1].period * split.axes[2].period;
    std::vector<double> weights(periodic.size() * open.size());
    for (const partial_wave& a : periodic) {
        for (const partial_wave& b : open) {
            const double k2 = a.k2 + b.k2;
            const double kernel =
                k2 > 0 ? 4 * pi * (1 + a.odd * b.odd - a.even * b.even) / k2 : constant_wave(space, split);
            weights[a.offset + b.offset] = kernel * a.blob * b.blob / volume;
        }
    }
    return weights;
}

}  // namespace halofmm::reference
