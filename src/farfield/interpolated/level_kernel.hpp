#pragma once

#include <cmath>

#include "kernels/table.hpp"
#include "src/farfield/interpolated/operators/cell_kernel.hpp"
#include "src/physics/interaction.hpp"

namespace halofmm::farfield {

using kernels::profile;

/// Beyond their cutoff, profiles with a width pass for 1/r.
inline profile far_profile(const physics::interaction& pair) {
    return kernels::has_width(pair.radial) && pair.far_width == 0 ? profile::singular : pair.radial;
}

inline cell_kernel users_kernel(const custom_kernel& custom, double half_width) {
    const std::optional<double> degree = custom.traits().degree;
    return {.name = "custom " + custom.traits().name,
            .parameter = degree ? 0 : half_width,
            .degree = degree.value_or(0),
            .source_components = custom.columns(),
            .target_components = custom.rows(),
            .add_field = [&custom, unit = degree ? 1 : half_width](const point_sources& from,
                                                                   const point_targets& to) {
                custom.add({std::to_array(to.at.axis), static_cast<std::size_t>(to.at.count), to.field,
                            to.stride, std::to_array(from.at.axis), static_cast<std::size_t>(from.at.count),
                            from.strengths, from.stride, unit});
            }};
}

inline cell_kernel radial_kernel(profile radial, double parameter, const kernels::table& table) {
    constexpr std::array<const char*, kernels::profile_count> names{
        "laplace", "", "plummer", "", "winckelmans", "yukawa", "gaussian", "inverse-square", "helmholtz"};
    const bool newtonian = radial == profile::singular || kernels::has_width(radial);
    const int components = radial == profile::wave ? 2 : 1;
    return {.name = names.at(static_cast<std::size_t>(radial)),
            .parameter = parameter,
            .degree = -1.0 * kernels::degree_of(radial),
            .source_components = components,
            .target_components = components,
            .derivatives = newtonian ? 2 : 1,
            .takes_dipoles = newtonian,
            .add_field = [=, sum = table.cell_sum](const point_sources& from, const point_targets& to) {
                sum(radial, parameter, from, to);
            }};
}

inline cell_kernel kernel_in_cell(const physics::interaction& pair, double half_width,
                                  const kernels::table& table) {
    if (pair.custom != nullptr) return users_kernel(*pair.custom, half_width * pair.callers_unit);
    if (pair.stokeslets)
        return {.name = "stokes",
                .degree = -1,
                .source_components = 3,
                .target_components = 3,
                .add_field = table.stokeslet_sum};
    return radial_kernel(far_profile(pair), pair.far_width / half_width + pair.wavenumber * half_width,
                         table);
}

/// The kernel of the channels, between cells of one size: `factor` times `in_cell` of the distance in
/// half-widths.
struct level_kernel {
    level_kernel(const physics::interaction& pair, double half_width, const kernels::table& table)
        : in_cell(kernel_in_cell(pair, half_width, table)),
          factor(std::pow(pair.custom != nullptr ? half_width * pair.callers_unit : half_width,
                          in_cell.degree)) {}

    cell_kernel in_cell;
    double factor;
};

/// Whether one set of operators serves all levels.
inline bool is_homogeneous(const physics::interaction& pair) {
    return pair.custom != nullptr ? pair.custom->traits().degree.has_value()
                                  : pair.far_width == 0 && pair.wavenumber == 0;
}

/// The distance beyond which the kernel is below the rounding of its value nearby; infinite for most.
inline double range_of(const physics::interaction& pair) {
    constexpr double exponent = 40;
    if (pair.radial == profile::yukawa && pair.wavenumber > 0) return exponent / pair.wavenumber;
    if (pair.radial == profile::gaussian) return std::sqrt(exponent) / pair.wavenumber;
    return std::numeric_limits<double>::infinity();
}

/// Across smaller cells a kernel with a width is so nearly constant that rounding would spoil its
/// derivatives.
inline double least_cell_side(const physics::interaction& pair, double tol) {
    return (pair.radial == profile::gaussian ? 1 / pair.wavenumber : pair.far_width) * std::sqrt(1e-12 / tol);
}

}  // namespace halofmm::farfield
