// The mixtures as inputs of each kernel.
#pragma once

#include <algorithm>

#include "tests/common/mixtures.hpp"
#include "tests/common/scene.hpp"

namespace halofmm::test {

using scene_maker = std::function<scene(unsigned seed, int n)>;

inline std::vector<vec3> along_axes(const mixture& base) {
    std::vector<vec3> vectors = base.axes;
    for (std::size_t i = 0; i < vectors.size(); ++i) vectors[i] = base.strengths[i] * vectors[i];
    return vectors;
}

/// Every other seed asks for the usual outputs alone, since a further one raises the orders of all.
inline scene with_outputs_by(unsigned seed, scene input, std::size_t usual) {
    if (seed % 2 == 0) input.outputs.resize(usual);
    return input;
}

inline scene charges(unsigned seed, int n) {
    return with_outputs_by(seed, laplace_scene(make_mixture(seed, n), 0), 2);
}

inline scene double_layers(unsigned seed, int n) {
    mixture base = make_mixture(seed, n);
    // Without this one, the potential of a flat layer would be nothing but rounding.
    base.add({1, 2, 3}, base.strengths[0]), base.axes.push_back({0, 0, 1});
    scene made = with_outputs_by(seed, laplace_scene(base, 0), 2);
    made.dipoles = along_axes(base);
    std::ranges::fill(made.strengths, 0);
    return made;
}

/// Each particle has a softening of its own, up to `widest`.
inline scene_maker stars(gravity what, double widest) {
    return [=](unsigned seed, int n) {
        scene made = with_outputs_by(seed, gravity_scene(make_mixture(seed, n, {.positive = true}), what), 2);
        if (widest == 0) return made;
        made.widths = random_widths(made.positions.size(), widest, seed);
        made.target_widths = random_widths(made.separate_targets.size(), widest, seed + 1);
        return made;
    };
}

inline scene_maker vortices(vortex what) {
    return [=](unsigned seed, int n) {
        const mixture base = make_mixture(seed, n);
        scene made = with_outputs_by(seed, vortex_scene(base, what), 1);
        made.vectors = along_axes(base);
        return made;
    };
}

/// The width of particle `i` at `p`, in units of a typical one.
using width_law = double (*)(dice& d, std::size_t i, const vec3& p);

inline const std::vector<width_law>& width_laws() {
    static const std::vector<width_law> all{
        [](dice&, std::size_t, const vec3&) { return 1.0; },
        [](dice& d, std::size_t, const vec3&) { return 0.7 + 0.6 * d.uniform(); },
        [](dice& d, std::size_t, const vec3&) { return std::pow(10, -4 * d.uniform()); },
        [](dice&, std::size_t i, const vec3&) { return i % 3 == 0 ? 0.0 : 1.0; },
        [](dice&, std::size_t i, const vec3&) { return i == 5 ? 30 : 0.03; },
        [](dice&, std::size_t i, const vec3&) { return i % 10 == 0  ? 1
                                                       : i % 10 < 4 ? 0.3
                                                                    : 0.01; },
        [](dice&, std::size_t, const vec3& p) { return 1 + 0.1 * std::sin(3 * p[0] + p[2]); }};
    return all;
}

/// Seeds take the laws in turn. The typical width is from `widest` down to a three-hundredth of it, so some
/// bodies are far smaller than their softening.
inline scene with_widths(scene input, unsigned seed, double widest) {
    dice d(seed + 77);
    const width_law law = width_laws()[seed / 2 % width_laws().size()];
    const double typical = widest * std::pow(300, -d.uniform());
    for (std::size_t i = 0; i < input.positions.size(); ++i)
        input.widths.push_back(typical * law(d, i, input.positions[i]));
    for (std::size_t i = 0; std::holds_alternative<gravity>(input.what) && i < input.separate_targets.size();
         ++i)
        input.target_widths.push_back(typical * law(d, i, input.separate_targets[i]));
    return input;
}

inline scene_maker smoothed(const scene_maker& points, double widest = 2) {
    return [=](unsigned seed, int n) { return with_widths(points(seed, n), seed, widest); };
}

inline scene_maker on_cells(const kernel& what, double stray_decades) {
    return [=](unsigned seed, int n) {
        const mixture base = make_mixture(seed, n, {.stray_decades = stray_decades});
        scene made{base, what, {"potential", "gradient"}};
        if (std::holds_alternative<stokes>(what)) made.outputs = {"velocity"};
        if (std::holds_alternative<stokes>(what) || std::holds_alternative<helmholtz>(what))
            made.vectors = along_axes(base);
        return made;
    };
}

inline scene_maker periodic(const scene_maker& open, const vec3& periods = cube_of(1.5)) {
    return [=](unsigned seed, int n) {
        scene made = open(seed, n / 4);
        made.periods = periods;
        return made;
    };
}

}  // namespace halofmm::test
