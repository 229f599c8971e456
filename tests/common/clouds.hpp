// Seeded particle sets, from the easy to the spiteful.
#pragma once

#include <array>
#include <cmath>
#include <functional>
#include <map>
#include <numbers>
#include <random>
#include <string>
#include <vector>

namespace halofmm::test {

using vec3 = std::array<double, 3>;

struct cloud {
    std::vector<vec3> positions;
    std::vector<double> strengths;
    std::vector<vec3> separate_targets;  ///< none if the targets are the sources

    [[nodiscard]] const std::vector<vec3>& targets() const {
        return separate_targets.empty() ? positions : separate_targets;
    }

    void add(const vec3& position, double strength) {
        positions.push_back(position);
        strengths.push_back(strength);
    }
};

inline vec3 operator+(const vec3& a, const vec3& b) { return {a[0] + b[0], a[1] + b[1], a[2] + b[2]}; }
inline vec3 operator*(double s, const vec3& a) { return {s * a[0], s * a[1], s * a[2]}; }

class dice {
public:
    explicit dice(unsigned seed) : engine_(seed) {}

    double uniform() { return std::ldexp(static_cast<double>(engine_() >> 11), -53); }
    double signed_unit() { return 2 * uniform() - 1; }
    vec3 in_cube() { return {uniform(), uniform(), uniform()}; }

    vec3 direction() {
        const double z = signed_unit();
        const double angle = 2 * std::numbers::pi * uniform();
        return {std::sqrt(1 - z * z) * std::cos(angle), std::sqrt(1 - z * z) * std::sin(angle), z};
    }

    /// Scale radius 1, cut at 100.
    vec3 plummer() { return (1 / std::sqrt(std::pow(0.99985 * uniform(), -2.0 / 3) - 1)) * direction(); }

private:
    std::mt19937_64 engine_;
};

/// Adds particle `i` of `n`, or a few.
using recipe = std::function<void(cloud&, dice&, int i, int n)>;

inline vec3 lattice_site(int i, int side) {
    const std::array<int, 3> site{i % side, i / side % side, i / side / side};
    return {static_cast<double>(site[0]), static_cast<double>(site[1]), static_cast<double>(site[2])};
}

/// A point of a hierarchy of clumps, each a fifth of the size of the one that holds it.
inline vec3 in_clumps(dice& d) {
    vec3 p{};
    std::minstd_rand path(1);
    double size = 1;
    for (int level = 0; level < 6; ++level, size /= 5) {
        path.seed(path() + static_cast<unsigned>(4 * d.uniform()) * 7919);
        path.discard(3);
        for (double& x : p) x += size * static_cast<double>(path() % 1000) / 1000;
    }
    return p + size * d.plummer();
}

inline vec3 on_circle(int i, int n) {
    return {std::cos(2 * std::numbers::pi * i / n), std::sin(2 * std::numbers::pi * i / n), 0};
}

inline void add_dipole(cloud& c, dice& d, double length) {
    const vec3 p = d.in_cube();
    c.add(p, 1);
    c.add(p + length * d.direction(), -1);
}

inline const std::map<std::string, recipe>& shapes_with_own_targets() {
    static const std::map<std::string, recipe> all{
        {"cube",
         [](cloud& c, dice& d, int, int) { c.add(d.in_cube(), 0), c.strengths.back() = d.signed_unit(); }},
        {"sphere",
         [](cloud& c, dice& d, int, int) { c.add(d.direction(), 0), c.strengths.back() = d.signed_unit(); }},
        {"plummer", [](cloud& c, dice& d, int, int n) { c.add(d.plummer(), 1.0 / n); }},
        {"heavy_cube", [](cloud& c, dice& d, int, int) { c.add(d.in_cube(), 1); }},
        {"heavy_shell", [](cloud& c, dice& d, int, int) { c.add(d.direction(), 1); }},
        {"disc",
         [](cloud& c, dice& d, int, int) {
             const double r = -std::log((1 - d.uniform()) * (1 - d.uniform()));
             const double angle = 2 * std::numbers::pi * d.uniform();
             c.add({r * std::cos(angle), r * std::sin(angle), 0.02 * d.signed_unit()}, 1);
         }},
        {"plane",
         [](cloud& c, dice& d, int, int) {
             c.add({d.uniform(), d.uniform(), 0.5}, 1);
         }},
        {"planes",
         [](cloud& c, dice& d, int i, int) {
             c.add({d.uniform(), d.uniform(), i % 3 * 0.125}, 1);
         }},
        {"needle",
         [](cloud& c, dice& d, int, int) {
             c.add({1000 * d.uniform(), d.uniform(), d.uniform()}, 1);
         }},
        {"line",
         [](cloud& c, dice& d, int i, int n) {
             c.add((i + 0.1 * d.uniform()) / n * vec3{1, 2, 3}, 1);
         }},
        {"ring", [](cloud& c, dice&, int i, int n) { c.add(on_circle(i, n), 1); }},
        {"ruler",
         [](cloud& c, dice&, int i, int n) {
             c.add({1.0 * i / n, 0, 0}, 1);
         }},
        {"tracers",
         [](cloud& c, dice& d, int i, int) {
             i % 6 == 0 ? add_dipole(c, d, 1e-4) : c.add(d.in_cube() + vec3{0, 0, 1.2}, 0);
         }},
        {"filament",
         [](cloud& c, dice& d, int, int) {
             const double t = 20 * d.uniform();
             c.add(vec3{std::cos(t), std::sin(t), t / 10} + 0.01 * d.direction(), 1);
         }},
        {"clumps", [](cloud& c, dice& d, int, int) { c.add(in_clumps(d), 1); }},
        {"heavy_tail",
         [](cloud& c, dice& d, int, int) {
             c.add(d.plummer(), 0), c.strengths.back() = std::pow(1 - d.uniform(), -1.5);
         }},
        {"decades",
         [](cloud& c, dice& d, int, int) {
             c.add(d.in_cube(), 0), c.strengths.back() = std::pow(10.0, -30 * d.uniform());
         }},
        {"dipoles", [](cloud& c, dice& d, int, int) { add_dipole(c, d, 1e-4); }},
        {"lattice", [](cloud& c, dice&, int i, int) { c.add(lattice_site(i, 33), 1); }},
        {"warm_salt", [](cloud& c, dice& d, int i,
                         int) { c.add(lattice_site(i, 27) + 0.01 * d.direction(), i % 2 == 0 ? 1 : -1); }},
        {"escaper",
         [](cloud& c, dice& d, int i, int) {
             c.add(i == 0 ? vec3{1e12, 3e11, 0} : d.plummer(), 1);
         }},
        {"nested", [](cloud& c, dice& d, int i, int) { c.add(std::pow(1e-4, i % 6) * d.plummer(), 1); }},
        {"heap",
         [](cloud& c, dice& d, int i, int) {
             c.add(i % 2 == 0 ? d.in_cube() : vec3{0.3, 0.4, 0.5}, 1);
         }},
    };
    return all;
}

inline const std::map<std::string, recipe>& shapes_with_separate_targets() {
    static const std::map<std::string, recipe> all{
        {"probes_in_plummer",
         [](cloud& c, dice& d, int, int) {
             c.add(d.plummer(), 1);
             c.separate_targets.push_back(4 * d.in_cube() + vec3{-2, -2, -2});
         }},
        {"probes_among_dipoles",
         [](cloud& c, dice& d, int, int) {
             add_dipole(c, d, 1e-2);
             c.separate_targets.push_back(d.in_cube());
         }},
        {"probes_far_away",
         [](cloud& c, dice& d, int i, int) {
             c.add(d.in_cube(), i % 2 == 0 ? 1 : -1);
             c.separate_targets.push_back(d.in_cube() + vec3{3, 0, 0});
         }},
        {"probes_in_shell",
         [](cloud& c, dice& d, int, int) {
             c.add(d.direction(), 1);
             c.separate_targets.push_back(0.9 * std::cbrt(d.uniform()) * d.direction());
         }},
        {"probes_around_heaps",
         [](cloud& c, dice& d, int i, int) {
             c.add({i % 2 * 0.1, 0, 0}, i % 2 == 0 ? 1 : -1);
             c.separate_targets.push_back(d.direction());
         }},
        {"few_sources",
         [](cloud& c, dice& d, int i, int) {
             if (i % 200 == 0) c.add(d.in_cube(), i % 400 == 0 ? 1 : -0.7);
             c.separate_targets.push_back(d.in_cube());
         }},
    };
    return all;
}

inline std::vector<std::string> all_shapes() {
    std::vector<std::string> names;
    for (const auto* shapes : {&shapes_with_own_targets(), &shapes_with_separate_targets()}) {
        for (const auto& entry : *shapes) names.push_back(entry.first);
    }
    return names;
}

/// About `n` targets.
inline cloud make_cloud(const std::string& shape, int n, unsigned seed = 1) {
    const bool own = shapes_with_own_targets().contains(shape);
    const recipe& step = (own ? shapes_with_own_targets() : shapes_with_separate_targets()).at(shape);
    cloud made;
    dice d(seed);
    for (int i = 0; std::ssize(own ? made.positions : made.separate_targets) < n; ++i) step(made, d, i, n);
    return made;
}

}  // namespace halofmm::test
