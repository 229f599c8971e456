#include "src/physics/interaction.hpp"

#include <cmath>
#include <numbers>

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

using extended = long double;

/// gₖ of a blob of width 1 is √(2/π) times the Boys function Fₖ(r²/2), whose series has no cancellation.
extended blob_ladder(int k, extended r2) {
    extended term = 1 / extended(2 * k + 1);
    extended sum = 0;
    for (int j = 1; sum + term > sum; ++j) sum += term, term *= r2 / (2 * k + 2 * j + 1);
    return std::sqrt(2 / std::numbers::pi_v<extended>) * std::exp(-r2 / 2) * sum;
}

/// Interpolates `f` on [-1, 1] at the Chebyshev points, and sums the Chebyshev polynomials into powers of x.
template <int Terms, class real, class Function>
void fit_polynomial(Function f, real* coefficients) {
    using numbers = std::array<extended, Terms>;
    numbers angles{};
    numbers values{};
    for (int i = 0; i < Terms; ++i) {
        angles[i] = std::numbers::pi_v<extended> * (i + 0.5) / Terms;
        values[i] = f(std::cos(angles[i]));
    }
    numbers powers{};
    numbers chebyshev{1};
    numbers before{0, 1};  // T₋₁ = T₁
    for (int degree = 0; degree < Terms; ++degree) {
        extended weight = 0;
        for (int i = 0; i < Terms; ++i) weight += values[i] * std::cos(degree * angles[i]);
        weight *= extended(degree == 0 ? 1 : 2) / Terms;
        for (int i = 0; i < Terms; ++i) {
            powers[i] += weight * chebyshev[i];
            before[i] = (i > 0 ? 2 * chebyshev[i - 1] : 0) - before[i];
        }
        chebyshev.swap(before);
    }
    for (int i = 0; i < Terms; ++i) coefficients[i] = static_cast<real>(powers[i]);
}

template <class real>
void fit_blob(kernels::blob_fit<real>& made) {
    using fit = kernels::blob_fit<real>;
    for (int k = 0; k < 4; ++k) {
        const auto padded_rung = [k](extended x) {
            const extended padded2 =
                2 * fit::c / (1 + extended(fit::lowest) + (1 - extended(fit::lowest)) * x);
            return std::pow(padded2, k + 0.5) * blob_ladder(k, padded2 - fit::c);
        };
        fit_polynomial<fit::terms>(padded_rung, made.coefficients[k]);
    }
}

template <class real>
void fit_tail(kernels::tail_fit<real>& made) {
    using fit = kernels::tail_fit<real>;
    const auto scaled_erfc = [](extended x) {
        const extended rho = extended(real(fit::slope)) / (x + real(fit::offset)) - fit::c;
        return std::erfc(rho / std::numbers::sqrt2_v<extended>) * std::exp(rho * rho / 2);
    };
    fit_polynomial<fit::terms>(scaled_erfc, made.coefficients);
}

}  // namespace

const kernels::tail_fits& tail_polynomials() {
    static const kernels::tail_fits fits = [] {
        kernels::tail_fits made{};
        fit_tail(made.float32), fit_tail(made.float64);
        return made;
    }();
    return fits;
}

const kernels::blob_fits& blob_polynomials() {
    static const kernels::blob_fits fits = [] {
        kernels::blob_fits made{};
        fit_blob(made.float32), fit_blob(made.float64);
        return made;
    }();
    return fits;
}

std::optional<double> default_source_width(const kernel& spec) {
    if (const auto* flow = std::get_if<vortex>(&spec)) return flow->sigma;
    return default_target_width(spec);
}

std::optional<double> default_target_width(const kernel& spec) {
    if (const auto* stars = std::get_if<gravity>(&spec)) return stars->softening;
    return {};
}

interaction::interaction(const kernel& spec, bool has_widths, double side, double scale)
    : period(side * scale), callers_unit(1 / scale) {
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
