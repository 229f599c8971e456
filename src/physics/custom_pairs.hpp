// The direct sums of a user's kernel, which go through the loop that was compiled with it.
#pragma once

#include <cmath>
#include <numeric>

#include "kernels/p2p/particles.hpp"
#include "src/physics/interaction.hpp"
#include "src/support/refusal.hpp"

namespace halofmm::physics {

using components = std::array<double, kernels::most_fields>;

inline components one_term(const custom_kernel& custom, const double* source, const double* strengths,
                           const double* target, double unit) {
    components term{};
    custom.add({{target, target + 1, target + 2},
                1,
                term.data(),
                1,
                {source, source + 1, source + 2},
                1,
                strengths,
                1,
                unit});
    return term;
}

inline double length_of(const components& term) {
    return std::sqrt(std::inner_product(term.begin(), term.end(), term.begin(), 0.0));
}

/// Throws input_error if the kernel's values contradict its traits.
inline void check_traits(const custom_kernel& custom) {
    const std::optional<double> degree = custom.traits().degree;
    if (!degree) return;
    constexpr std::array<double, 3> source{};
    constexpr std::array<double, 3> target{0.71, -0.43, 0.29};
    components strengths{};
    std::iota(strengths.begin(), strengths.end(), 0.37);
    const components at_one = one_term(custom, source.data(), strengths.data(), target.data(), 1);
    for (const double factor : {1.0 / 1024, 3.0}) {
        components difference = one_term(custom, source.data(), strengths.data(), target.data(), factor);
        for (std::size_t c = 0; c < difference.size(); ++c)
            difference[c] = difference[c] / std::pow(factor, *degree) - at_one[c];
        if (!(length_of(difference) <= 1e-11 * length_of(at_one)))
            refuse("the ", custom.traits().name, " kernel is not homogeneous of degree ", *degree);
    }
}

/// One-sided.
inline void add_custom_pairs(const interaction& pair, const kernels::near_task& task) {
    const kernels::particle_arrays& to = task.targets;
    const kernels::particle_arrays& from = task.sources;
    for (int r = 0; r < task.range_count; ++r) {
        const auto [begin, end] = task.ranges[r];
        pair.custom->add({std::to_array(to.axes),
                          static_cast<std::size_t>(to.count),
                          to.field,
                          static_cast<std::size_t>(to.field_stride),
                          {from.axes[0] + begin, from.axes[1] + begin, from.axes[2] + begin},
                          end - begin,
                          from.strengths + begin,
                          static_cast<std::size_t>(from.strength_stride),
                          pair.callers_unit});
    }
}

/// The norm of one source's term at one target, in our units.
inline double custom_magnitude(const interaction& pair, const double* source, const double* strengths,
                               const double* target) {
    return length_of(one_term(*pair.custom, source, strengths, target, pair.callers_unit));
}

}  // namespace halofmm::physics
