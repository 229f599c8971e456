// Seeded particle sets that the error model was not calibrated on. Each seed draws a new one: a few bodies of
// random form, size, tilt and strengths, some strays far outside, and sometimes targets of their own.
#pragma once

#include "tests/common/clouds.hpp"

namespace halofmm::test {

/// A point of a body of about unit size, and the normal or the tangent there.
struct body_point {
    vec3 position;
    vec3 axis;
};

inline vec3 on_unit_circle(double turns) {
    return {std::cos(2 * std::numbers::pi * turns), std::sin(2 * std::numbers::pi * turns), 0};
}

/// Gives point `i` of `n`.
using body_form = body_point (*)(dice& d, int i, int n);

inline const std::vector<body_form>& body_forms() {
    static const std::vector<body_form> all{
        [](dice& d, int, int) {  // the surface of a torus
            const vec3 outward = on_unit_circle(d.uniform());
            const vec3 around = on_unit_circle(d.uniform());
            const vec3 normal = around[0] * outward + vec3{0, 0, around[1]};
            return body_point{outward + 0.3 * normal, normal};
        },
        [](dice& d, int, int) {  // a cone, densest at its tip
            const vec3 outward = on_unit_circle(d.uniform());
            return body_point{d.uniform() * (0.5 * outward + vec3{0, 0, 1}), outward + vec3{0, 0, -0.5}};
        },
        [](dice& d, int, int) {  // Hernquist's cusp
            const double root = std::sqrt(0.98 * d.uniform());
            return body_point{0.1 * root / (1 - root) * d.direction(), d.direction()};
        },
        [](dice&, int i, int n) {  // a trefoil knot, evenly sampled
            const double t = 1.0 * i / n;
            const auto knot = [](double u) {
                return on_unit_circle(u) + 2 * on_unit_circle(-2 * u) + vec3{0, 0, on_unit_circle(3 * u)[1]};
            };
            return body_point{0.3 * knot(t), 400 * (knot(t + 1e-4) + -1 * knot(t))};
        },
        [](dice& d, int, int) {  // Cantor's dust
            vec3 p{};
            for (double step = 2.0 / 3; step > 1e-5; step /= 3) {
                for (double& x : p) x += d.uniform() < 0.5 ? step : 0;
            }
            return body_point{p, d.direction()};
        },
        [](dice&, int i, int) {  // a honeycomb's worth of order: a flat hexagonal grid
            const int row = i / 40;
            return body_point{(1.0 / 40) * vec3{i % 40 + 0.5 * (row % 2), std::sqrt(0.75) * row, 0},
                              {0, 0, 1}};
        },
        [](dice& d, int i, int) {  // binaries of all widths in a ball
            dice common(i / 2);
            const vec3 centre = std::cbrt(common.uniform()) * common.direction();
            return body_point{centre + std::pow(10, -1 - 6 * common.uniform()) * d.direction(),
                              d.direction()};
        },
        [](dice& d, int i, int) {  // a galaxy with two arms
            const double r = d.uniform();
            const vec3 outward = on_unit_circle(1.5 * r + 0.5 * (i % 2));
            return body_point{r * outward + 0.03 * d.uniform() * d.direction(), {-outward[1], outward[0], 0}};
        }};
    return all;
}

/// The strength of particle `i` at `p`.
using strength_law = double (*)(dice& d, int i, const vec3& p);

/// The first three are positive.
inline const std::vector<strength_law>& strength_laws() {
    static const std::vector<strength_law> all{
        [](dice&, int, const vec3&) { return 1.0; },
        [](dice& d, int, const vec3&) { return std::pow(1 - d.uniform(), -1 / 1.35); },  // Salpeter's
        [](dice& d, int i, const vec3&) { return i % 400 == 0 ? 1e4 : d.uniform(); },
        [](dice& d, int, const vec3&) { return d.signed_unit(); },
        [](dice&, int i, const vec3&) { return i % 2 == 0 ? 1.0 : -1.0; },
        [](dice&, int, const vec3& p) { return std::sin(5 * p[0] + 3 * p[2] + 1); }};
    return all;
}

struct mixture : cloud {
    std::vector<vec3> axes;  ///< for each source, as in body_point
};

struct mixture_limits {
    bool positive = false;
    double stray_decades = 8;  ///< how far the strays go, in powers of ten of the bodies' size
};

class mixer {
public:
    mixer(unsigned seed, mixture_limits limits) : d_(seed), limits_(limits) {}

    /// About `n` sources.
    mixture make(int n) {
        const int bodies = 1 + pick(3);
        const bool separate = pick(3) == 0;
        for (int body = 0; body < bodies; ++body) add_body(n / bodies, body == 0 ? 1 : decades(-3), separate);
        for (int strays = pick(3) * pick(10); strays > 0; --strays) {
            const vec3 p = (1 + decades(limits_.stray_decades)) * d_.direction();
            if (separate) {
                made_.separate_targets.push_back(p);
            } else {
                made_.add(p, d_.uniform()), made_.axes.push_back(d_.direction());
            }
        }
        return made_;
    }

private:
    int pick(std::size_t choices) { return static_cast<int>(static_cast<double>(choices) * d_.uniform()); }
    double decades(double most) { return std::pow(10, most * d_.uniform()); }

    void add_body(int n, double size, bool with_targets) {
        const body_form form = body_forms()[pick(body_forms().size())];
        const strength_law law = strength_laws()[pick(limits_.positive ? 3 : strength_laws().size())];
        const double strength = decades(-3);
        const vec3 centre = d_.uniform() * d_.direction();
        // A reflection tilts the body; a zero mirror leaves it along the axes.
        const vec3 mirror = pick(4) == 0 ? vec3{} : d_.direction();
        const auto tilted = [&](const vec3& v) {
            return v + -2 * (v[0] * mirror[0] + v[1] * mirror[1] + v[2] * mirror[2]) * mirror;
        };
        for (int i = 0; i < n; ++i) {
            const auto [position, axis] = form(d_, i, n);
            made_.add(centre + size * tilted(position), strength * law(d_, i, position));
            made_.axes.push_back(tilted(axis));
            if (with_targets)
                made_.separate_targets.push_back(centre + size * tilted(form(d_, i, n + 1).position));
        }
    }

    dice d_;
    mixture_limits limits_;
    mixture made_;
};

inline mixture make_mixture(unsigned seed, int n, mixture_limits limits = {}) {
    return mixer(seed, limits).make(n);
}

}  // namespace halofmm::test
