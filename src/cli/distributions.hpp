#pragma once

#include <array>
#include <cstdint>

#include "src/physics/option.hpp"

namespace halofmm::cli {

enum class shape {
    cube,     ///< uniform in [0, 1)³, with q uniform in [-1, 1)
    sphere,   ///< uniform on the unit sphere's surface, with q uniform in [-1, 1)
    plummer,  ///< Plummer's model with scale radius 1, cut at radius 100; equal masses that sum to 1
};

inline physics::choices<shape> shape_choices() {
    return {{"cube", shape::cube}, {"sphere", shape::sphere}, {"plummer", shape::plummer}};
}

/// x y z q of particle `index` among `count`. It depends on these arguments alone, so any rank can make it.
std::array<double, 4> random_particle(shape kind, std::uint64_t seed, std::int64_t index, std::int64_t count);

/// The mean distance between neighbours there, but at most 1.
double spacing_at(shape kind, const std::array<double, 3>& position, std::int64_t count);

/// x y z m vx vy vz: the particle of shape::plummer, with a velocity that keeps the cluster in equilibrium at
/// G = 1.
std::array<double, 7> moving_plummer_particle(std::uint64_t seed, std::int64_t index, std::int64_t count);

/// x y z gx gy gz sigma of a vortex ring around the z axis, of circulation 1.
std::array<double, 7> ring_particle(double radius, double sigma, std::int64_t index, std::int64_t count);

}  // namespace halofmm::cli
