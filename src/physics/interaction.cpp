#include "src/physics/interaction.hpp"

#include <cmath>

#include "src/physics/blob_tables.hpp"
#include "src/support/overloaded.hpp"
#include "src/support/refusal.hpp"

namespace halofmm::physics {
namespace {

using kernels::profile;

constexpr double spline_support = 2.8;

profile profile_of(core chosen, bool has_widths) {
    if (chosen == core::singular || (chosen == core::automatic && !has_widths)) return profile::singular;
    if (!has_widths) refuse("a vortex core needs a sigma above zero, for all sources or for each");
    if (chosen == core::winckelmans) return profile::winckelmans;
    return chosen == core::rosenhead ? profile::plummer : profile::blob;
}

}  // namespace

std::optional<double> default_source_width(const kernel& spec) {
    if (const auto* flow = std::get_if<vortex>(&spec)) return flow->sigma;
    return default_target_width(spec);
}

std::optional<double> default_target_width(const kernel& spec) {
    if (const auto* stars = std::get_if<gravity>(&spec)) return stars->softening;
    return {};
}

interaction::interaction(const kernel& spec, bool has_widths, const tree::periodic_box& box, double scale)
    : space(box.scaled(scale)), callers_unit(1 / scale) {
    std::visit(
        overloaded{
            [&](const gravity& k) {
                if (!has_widths) return;
                radial = k.softening_kernel == softening_kernel::spline ? profile::spline : profile::plummer;
                spares_self = true;
            },
            [&](const vortex& k) { radial = profile_of(k.core, has_widths); },
            [&](const yukawa& k) { radial = profile::yukawa, wavenumber = k.wavenumber / scale; },
            [&](const helmholtz& k) {
                radial = profile::wave, wavenumber = k.wavenumber / scale, components = 2;
            },
            [&](const gaussian& k) { radial = profile::gaussian, wavenumber = 1 / (k.sigma * scale); },
            [&](const inverse_square&) { radial = profile::inverse_square; },
            [&](const stokes&) { stokeslets = true, components = 3; },
            [&](const custom_kernel& k) { radial = profile::custom, custom = &k, components = k.rows(); },
            [](const auto&) {}},
        spec);
    if (kernels::has_width(radial)) width_unit = radial == profile::spline ? spline_support * scale : scale;
}

kernels::law interaction::law(kernels::action effect) const {
    return {radial, effect, wavenumber, radial == profile::blob ? &blob_polynomials() : nullptr};
}

term_sizes interaction::sizes_at(double r2, double width2) const {
    const double k = wavenumber;
    if (radial == profile::gaussian) {
        const double potential = std::exp(-k * k * r2);
        if (potential == 0) return {};  // k² may have overflowed
        return {potential, 2 * k * k * std::sqrt(r2) * potential,
                2 * k * k * (1 + 2 * k * k * r2) * potential};
    }
    if (r2 + width2 == 0) return {};
    const double inverse = 1 / std::sqrt(r2 + width2);
    double potential = radial == profile::inverse_square ? inverse * inverse : inverse;
    if (radial == profile::yukawa) potential *= std::exp(-k * std::sqrt(r2));
    const double gradient = potential * (inverse + k);
    const double hessian = gradient * (2.5 * inverse + k);
    return {potential, gradient, hessian, 4 * hessian * inverse, 20 * hessian * inverse * inverse};
}

std::optional<algebraic_tail> interaction::tail() const {
    if (radial == profile::plummer) return algebraic_tail{2, {0.5, 1.5, 6.4}};
    if (radial == profile::winckelmans) return algebraic_tail{4, {0.375, 1.875, 11.6}};
    return {};
}

}  // namespace halofmm::physics
