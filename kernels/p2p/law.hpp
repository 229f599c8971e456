// What a direct sum computes for each pair: a radial profile, and the action that forms outputs from it.
//
// A profile is a potential g₀(r) with its ladder gₖ₊₁ = -gₖ'/r. For 1/r that is 1/r, 1/r³, 3/r⁵, 15/r⁷.
// Factors such as G and 1/4π are left to the caller.
#pragma once

#include "kernels/p2p/blob_table.hpp"

// NOLINTBEGIN(modernize-avoid-c-arrays): kernels read these, and must not instantiate std::array
namespace halofmm::kernels {

/// The first five have a width w, and tend to 1/r beyond it. A pair takes the larger of its two widths.
enum class profile {
    singular,        ///< 1/r
    spline,          ///< of the cubic spline with support w
    plummer,         ///< 1/√(r² + w²)
    blob,            ///< of a Gaussian charge, erf(r/√2 w)/r
    winckelmans,     ///< (r² + 3w²/2)/(r² + w²)^(3/2)
    yukawa,          ///< exp(-kr)/r
    gaussian,        ///< exp(-k²r²)
    inverse_square,  ///< 1/r²
    wave,            ///< exp(ikr)/r
    custom,          ///< a user's kernel, for which there is no code here
};
inline constexpr int profile_count = 9;

/// The comments give the strengths of a source, the traits of a target, and the field.
enum class action {
    charge,           ///< q → potential, gradient
    charge_hessian,   ///< and the Hessian
    dipole,           ///< q, p → potential, gradient
    dipole_hessian,   ///< and the Hessian
    jerk,             ///< q, q·v; v → potential, gradient, the gradient's rate of change
    jerk_hessian,     ///< and the Hessian
    curl,             ///< Γ → velocity
    curl_stretching,  ///< Γ; Γ → velocity, stretching
    curl_jacobian,    ///< and the Jacobian
    complex_charge,   ///< q → potential, gradient, each number as real and imaginary part
    stokeslet,        ///< f → velocity
};
inline constexpr int action_count = 11;

struct law {
    profile radial = profile::singular;
    action effect = action::charge;
    double wavenumber = 0;              ///< k
    const blob_tables* blob = nullptr;  ///< for that profile
    int sets = 1;  ///< of strengths and fields, which share each distance; their columns must fit
};

inline constexpr int most_strengths = 4;
inline constexpr int most_traits = 3;
inline constexpr int most_fields = 16;

struct action_shape {
    int strengths;
    int moments;  ///< so many of the last strengths are charges times a length
    int traits;
    int fields;
    int depth;                    ///< the highest k of the gₖ that it reads
    int derivative[most_fields];  ///< how many powers of length each field has less than the potential
};

inline constexpr action_shape action_shapes[action_count] = {
    {1, 0, 0, 4, 1, {0, 1, 1, 1}},
    {1, 0, 0, 10, 2, {0, 1, 1, 1, 2, 2, 2, 2, 2, 2}},
    {4, 3, 0, 4, 2, {0, 1, 1, 1}},
    {4, 3, 0, 10, 3, {0, 1, 1, 1, 2, 2, 2, 2, 2, 2}},
    {4, 0, 3, 7, 2, {0, 1, 1, 1, 2, 2, 2}},
    {4, 0, 3, 13, 2, {0, 1, 1, 1, 2, 2, 2, 2, 2, 2, 2, 2, 2}},
    {3, 0, 0, 3, 1, {1, 1, 1}},
    {3, 0, 3, 6, 2, {1, 1, 1, 2, 2, 2}},
    {3, 0, 3, 15, 2, {1, 1, 1, 2, 2, 2, 2, 2, 2, 2, 2, 2, 2, 2, 2}},
    {2, 0, 0, 8, 1, {0, 0, 1, 1, 1, 1, 1, 1}},
    {3, 0, 0, 3, 1, {0, 0, 0}},
};

static constexpr const action_shape& shape_of(action effect) {
    return action_shapes[static_cast<int>(effect)];
}

static constexpr bool has_width(profile radial) {
    return radial > profile::singular && radial <= profile::winckelmans;
}

/// Whether it is 1/r beyond some multiple of its width.
static constexpr bool has_reach(profile radial) {
    return radial == profile::spline || radial == profile::blob;
}

/// Whether two particles at one place may act on each other.
static constexpr bool is_finite_at_zero(profile radial) {
    return has_width(radial) || radial == profile::gaussian || radial == profile::custom;
}

/// How much of a ladder an action of this depth reads. A wave's has imaginary parts too.
static constexpr int rung_count(profile radial, int depth) { return radial == profile::wave ? 4 : depth + 1; }

/// The power of length that the potential of a unit strength falls by.
static constexpr int degree_of(profile radial) {
    return radial == profile::gaussian || radial == profile::custom ? 0
           : radial == profile::inverse_square                      ? 2
                                                                    : 1;
}

static constexpr bool is_curl(action effect) {
    return effect >= action::curl && effect <= action::curl_jacobian;
}

/// The laws that there is code for.
static constexpr bool exists(profile radial, action effect) {
    const bool softened = radial == profile::spline || radial == profile::plummer;
    if (radial == profile::wave || effect == action::complex_charge)
        return radial == profile::wave && effect == action::complex_charge;
    if (radial == profile::singular || effect == action::charge) return true;
    if (is_curl(effect)) return has_width(radial) && radial != profile::spline;
    if (effect == action::dipole_hessian) return radial == profile::blob;
    return softened &&
           (effect == action::charge_hessian || effect == action::jerk || effect == action::jerk_hessian);
}

/// Whether a pair can be summed for both sides at once. A vortex core is the source's alone.
static constexpr bool can_be_mutual(profile radial, action effect) {
    if (radial == profile::blob || radial == profile::winckelmans || radial == profile::custom) return false;
    return !is_curl(effect) || radial == profile::singular;
}

}  // namespace halofmm::kernels
// NOLINTEND(modernize-avoid-c-arrays)
