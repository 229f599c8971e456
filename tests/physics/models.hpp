// Small models and closed forms, for the tests of the physics and of the error model.
#pragma once

#include "src/physics/field.hpp"
#include "tests/common/radial_reference.hpp"

namespace halofmm::test {

inline physics::quantity_set set_of(std::initializer_list<physics::quantity> some) {
    physics::quantity_set made;
    for (const physics::quantity which : some) made.set(static_cast<std::size_t>(which));
    return made;
}

/// In open space and in the caller's units.
inline physics::interaction plain_pair(const kernel& what, bool has_widths = false) {
    return {what, has_widths, {}, 1};
}

/// For one set of strengths without dipoles.
inline physics::model model_of(const kernel& what, std::initializer_list<physics::quantity> wanted,
                               bool has_widths = false) {
    return {what, plain_pair(what, has_widths), std::array{set_of(wanted)}, false};
}

inline physics::field zero_field(const physics::model& model, std::size_t targets) {
    physics::field made(model, targets, physics::columns(targets, model.trait_columns()));
    made.values.zero(0, targets);
    made.traits.zero(0, targets);
    return made;
}

/// The norms of a radial potential, its gradient and its Hessian.
inline physics::by_derivative norms_of(const ladder& f, double r) {
    return {std::abs(f[0]), std::abs(f[1] * r), std::hypot(f[2] * r * r - f[1], f[1], f[1])};
}

/// The same of its difference from 1/r.
inline physics::by_derivative norms_off_newtonian(ladder f, double r) {
    for (std::size_t k = 0; k < f.size(); ++k) f[k] -= newtonian(r)[k];
    return norms_of(f, r);
}

}  // namespace halofmm::test
