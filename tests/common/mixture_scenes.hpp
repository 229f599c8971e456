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

inline scene_maker periodic(const scene_maker& open) {
    return [=](unsigned seed, int n) {
        scene made = open(seed, n / 4);
        made.period = 1.5;
        return made;
    };
}

}  // namespace halofmm::test
