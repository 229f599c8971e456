// How two particles interact: a kernel of the public interface, as a radial profile in our units.
#pragma once

#include <array>
#include <optional>

#include <halofmm/kernel.hpp>

#include "kernels/p2p/law.hpp"
#include "src/physics/catalogue.hpp"
#include "src/tree/periodic.hpp"

namespace halofmm::physics {

/// The ε or σ of a source or target that is given none. Nothing if such particles have no width.
std::optional<double> default_source_width(const kernel& spec);
std::optional<double> default_target_width(const kernel& spec);

/// A number for the potential, the gradient and the Hessian.
using by_derivative = std::array<double, 3>;

/// The size of a unit charge's potential and first four derivatives, whatever the direction.
using term_sizes = std::array<double, 5>;

/// Far beyond its width w, derivative k of a profile is off that of 1/r by size[k] (w/r)^power / r^(k+1).
struct algebraic_tail {
    int power;
    by_derivative size;
};

struct interaction {
    /// Lengths are multiplied by `scale`. Throws input_error if a core lacks its σ.
    interaction(const kernel& spec, bool has_widths, const tree::periodic_box& box, double scale);

    kernels::profile radial = kernels::profile::singular;
    double wavenumber = 0;
    double width_unit = 0;  ///< turns the caller's ε or σ into the width of the profile
    tree::periodic_box space;
    bool spares_self = false;  ///< a particle has a width, yet does not act on itself
    /// The width of every pair, if they all have the same and the profile has a tail; else 0.
    double far_width = 0;
    int components = 1;  ///< of the potential, which a matrix-valued kernel couples
    bool stokeslets = false;
    const custom_kernel* custom = nullptr;  ///< within the kernel, which must then outlive this
    double callers_unit = 1;                ///< our unit of length, in the caller's

    [[nodiscard]] kernels::law law(kernels::action effect) const;

    /// The squared width of the profile, for the caller's ε or σ.
    [[nodiscard]] double width2(double given) const { return (given * width_unit) * (given * width_unit); }

    /// For a pair with this squared distance and squared width. Not for a custom kernel.
    [[nodiscard]] term_sizes sizes_at(double r2, double width2) const;

    /// Nothing unless the profile approaches 1/r only as a power.
    [[nodiscard]] std::optional<algebraic_tail> tail() const;

    bool operator==(const interaction&) const = default;
};

}  // namespace halofmm::physics
