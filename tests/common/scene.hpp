// A kernel with everything that its particles carry.
#pragma once

#include <halofmm/kernel.hpp>

#include "tests/common/clouds.hpp"

namespace halofmm::test {

/// Arrays that are empty are not given to the solver.
struct scene : cloud {
    kernel what;
    std::vector<std::string> outputs;
    vec3 periods{};
    std::vector<double> widths{};
    std::vector<double> target_widths{};
    std::vector<vec3> vectors{};  ///< the strengths of vortex and stokes; helmholtz takes two components
    std::vector<vec3> dipoles{};
    std::vector<vec3> velocities{};
    std::vector<vec3> target_vectors{};  ///< velocities or strengths of separate targets
};

inline vec3 cube_of(double side) { return {side, side, side}; }

inline std::vector<vec3> random_vectors(std::size_t count, double length, unsigned seed) {
    dice d(seed);
    std::vector<vec3> vectors(count);
    for (vec3& v : vectors) v = length * (0.2 + d.uniform()) * d.direction();
    return vectors;
}

/// From a tenth of `largest` up to it.
inline std::vector<double> random_widths(std::size_t count, double largest, unsigned seed) {
    dice d(seed);
    std::vector<double> widths(count);
    for (double& width : widths) width = largest * std::pow(10, -d.uniform());
    return widths;
}

/// Eight of the sources move out to 10³, 10⁴ and so on.
inline cloud with_escapers(cloud cluster) {
    dice d(6);
    for (int i = 0; i < 8; ++i)
        cluster.positions[i * (cluster.positions.size() / 8)] = std::pow(10, 3 + i) * d.direction();
    return cluster;
}

inline scene laplace_scene(const cloud& base, double dipole_length) {
    scene made{base, laplace{}, {"potential", "gradient", "hessian"}};
    if (dipole_length == 0) return made;
    made.dipoles = random_vectors(base.positions.size(), dipole_length, 11);
    for (std::size_t i = 0; i < made.dipoles.size(); ++i)
        made.dipoles[i] = base.strengths[i] * made.dipoles[i];
    return made;
}

/// The whole moves much faster than its parts.
inline scene gravity_scene(const cloud& base, const gravity& what) {
    scene made{base, what, {"potential", "acceleration", "hessian", "jerk"}};
    made.velocities = random_vectors(base.positions.size(), 1, 12);
    made.target_vectors = random_vectors(base.separate_targets.size(), 1, 13);
    for (auto* all : {&made.velocities, &made.target_vectors}) {
        for (vec3& v : *all) v = v + vec3{20, 0, -10};
    }
    return made;
}

/// The vorticity is half smooth and half random.
inline scene vortex_scene(const cloud& base, const vortex& what) {
    scene made{base, what, {"velocity", "jacobian", "stretching"}};
    made.vectors = random_vectors(base.positions.size(), 1, 14);
    for (std::size_t i = 0; i < made.vectors.size(); ++i) {
        const vec3& p = base.positions[i];
        made.vectors[i] = base.strengths[i] * (made.vectors[i] + vec3{-std::sin(p[1]), std::sin(p[0]), 0.3});
    }
    made.target_vectors = random_vectors(base.separate_targets.size(), 1, 15);
    return made;
}

}  // namespace halofmm::test
