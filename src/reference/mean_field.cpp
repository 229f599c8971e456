#include "src/reference/mean_field.hpp"

#include <numbers>

namespace halofmm::reference {
namespace {

using complex = std::complex<double>;

/// A function of the place whose real part is the potential, and its first two derivatives.
using complex_potential = std::array<complex, 3>;

/// Σ q yᵏ + k p yᵏ⁻¹, with lengths in `unit`.
std::vector<complex> moments_of(const open_plane& plane, const source_rows& sources, source_block places,
                                const physics::channel& channel, double unit, std::size_t count) {
    std::vector<complex> moments(count);
    for (const std::size_t place : places) {
        const double* strengths = sources[place] + strength_column;
        const complex y = plane.place_of(sources[place]) / unit;
        complex term = channel.charge != physics::no_column ? strengths[channel.charge] : 0;
        for (complex& moment : moments) moment += term, term *= y;
        if (channel.dipole == physics::no_column) continue;
        term = plane.part_of(strengths + channel.dipole) / unit;
        for (std::size_t k = 1; k < count; ++k, term *= y) moments[k] += static_cast<double>(k) * term;
    }
    return moments;
}

/// -2π|z|/A for a unit charge.
complex_potential of_planes(std::span<const complex> moments, double unit, double z, double area) {
    const double slope = std::copysign(2 * std::numbers::pi / area, -z);
    return {slope * (moments[0] * z - moments[1] * unit), slope * moments[0], 0};
}

/// -2 ln(ρ/L)/L for a unit charge.
complex_potential of_lines(std::span<const complex> moments, double unit, complex w, double period) {
    complex_potential sums{moments[0] * std::log(std::abs(w) / period), moments[0], moments[0]};
    const complex ratio = unit / w;
    complex power = ratio;
    for (double k = 1; const complex& moment : moments.subspan(1)) {
        const complex term = moment * power;
        sums = {sums[0] - term / k, sums[1] + term, sums[2] + (k + 1) * term};
        power *= ratio, ++k;
    }
    return {-2 / period * sums[0], -2 / period * sums[1] / w, 2 / period * sums[2] / w / w};
}

void set_derivatives(const complex_potential& f, std::span<const int> axes, physics::columns& derivatives,
                     std::size_t row) {
    const int u = axes.front();
    const int v = axes.back();
    derivatives[0][row] = f[0].real();
    derivatives[1 + u][row] = f[1].real();
    if (u == v) return;
    derivatives[1 + v][row] = -f[1].imag();
    derivatives[4 + u][row] = f[2].real();
    derivatives[4 + v][row] = -f[2].real();
    derivatives[6 + u + v][row] = -f[2].imag();
}

}  // namespace

open_plane::open_plane(const tree::periodic_box& space) {
    for (int axis = 0; axis < 3; ++axis) {
        if (space.is_open(axis)) axes.push_back(axis);
    }
    centre_ = part_of(space.bounds().centre().data());
    radius = std::max(std::abs(place_of(space.bounds().low.data())),
                      std::abs(place_of(space.bounds().high.data())));
}

void add_mean_field(const tree::periodic_box& space, const source_rows& sources, source_block places,
                    double decay, target_block& onto) {
    const open_plane plane(space);
    std::vector<complex> targets;
    double nearest = tree::box::infinity;
    for (std::size_t i = 0; i < onto.size(); ++i) {
        const tree::point position{onto.along(0)[i], onto.along(1)[i], onto.along(2)[i]};
        nearest = std::min(nearest, std::abs(targets.emplace_back(plane.place_of(position.data()))));
    }
    const bool is_wire = plane.axes.size() == 2;
    const auto count = 2 + static_cast<std::size_t>(is_wire ? decay / std::log(nearest / plane.radius) : 0);
    physics::columns derivatives(onto.size(), physics::derivative_count);
    derivatives.zero(0, onto.size());
    for (const physics::channel& channel : onto.sums.model.channels) {
        const std::vector<complex> moments = moments_of(plane, sources, places, channel, nearest, count);
        for (std::size_t i = 0; i < targets.size(); ++i) {
            set_derivatives(is_wire ? of_lines(moments, nearest, targets[i], space.measure())
                                    : of_planes(moments, nearest, targets[i].real(), space.measure()),
                            plane.axes, derivatives, i);
        }
        onto.sums.add(channel, derivatives, 0, onto.size());
    }
}

}  // namespace halofmm::reference
