// Every output of every kernel, summed directly from the definitions.
#pragma once

#include "tests/common/potential_reference.hpp"
#include "tests/common/scene.hpp"

namespace halofmm::test {

/// By name of output.
using named_numbers = std::map<std::string, std::vector<double>>;

class scene_reference {
public:
    /// The scene must outlive it.
    explicit scene_reference(const scene& given) : scene_(given) {
        const auto add = [&](std::vector<double> charges, std::vector<vec3> dipoles) {
            potentials_.emplace_back(given.positions, std::move(charges), std::move(dipoles), given.periods);
        };
        std::vector<double> charges(given.positions.size());
        for (int axis = 0; axis < 3 && !given.vectors.empty(); ++axis) {
            for (std::size_t j = 0; j < charges.size(); ++j) charges[j] = given.vectors[j][axis];
            add(charges, {});
        }
        if (given.vectors.empty()) add(given.strengths, given.dipoles);
        std::vector<vec3> momenta = given.velocities;
        for (std::size_t j = 0; j < momenta.size(); ++j) momenta[j] = given.strengths[j] * momenta[j];
        if (!momenta.empty()) add(charges, momenta);
    }

    [[nodiscard]] named_numbers at(std::size_t target) const {
        return std::visit([&](const auto& what) { return field_of(what, target); }, scene_.what);
    }

private:
    static std::vector<double> scaled(double factor, std::vector<double> values) {
        for (double& value : values) value *= factor;
        return values;
    }

    static std::vector<double> gradient_of(const derivatives& f, double factor) {
        return scaled(factor, {f.gradient[0], f.gradient[1], f.gradient[2]});
    }

    static std::vector<double> hessian_of(const derivatives& f, double factor) {
        const auto& h = f.hessian;
        return scaled(factor, {h[0][0], h[1][1], h[2][2], h[0][1], h[0][2], h[1][2]});
    }

    [[nodiscard]] bool is_separate() const { return !scene_.separate_targets.empty(); }

    template <class Profile>
    [[nodiscard]] named_numbers scalar_field(std::size_t target, Profile profile) const {
        const derivatives f =
            potentials_[0].at(scene_.targets()[target], [&](std::size_t, double r) { return profile(r); });
        return {{"potential", scaled(1, {f.value})},
                {"gradient", gradient_of(f, 1)},
                {"hessian", hessian_of(f, 1)}};
    }

    [[nodiscard]] named_numbers field_of(const laplace& /*what*/, std::size_t target) const {
        return scalar_field(target, newtonian);
    }

    [[nodiscard]] named_numbers field_of(const gravity& what, std::size_t target) const {
        const auto& own_widths = is_separate() ? scene_.target_widths : scene_.widths;
        const auto profile = [&, own = own_widths.empty() ? what.softening : own_widths[target]](
                                 std::size_t j, double r) {
            if (j == target && !is_separate()) return ladder{};
            const double epsilon = std::max(own, scene_.widths.empty() ? what.softening : scene_.widths[j]);
            return what.softening_kernel == softening_kernel::spline ? cubic_spline(r, epsilon)
                                                                     : plummer_softened(r, epsilon);
        };
        double pulls = 0;
        const derivatives f = potentials_[0].at(scene_.targets()[target], [&](std::size_t j, double r) {
            const ladder term = profile(j, r);
            pulls += std::abs(what.G * scene_.strengths[j] * term[1] * r);
            return term;
        });
        named_numbers all{{"potential", scaled(-what.G, {f.value})},
                          {"pulls", {pulls}},
                          {"acceleration", gradient_of(f, what.G)},
                          {"hessian", hessian_of(f, -what.G)}};
        if (scene_.velocities.empty()) return all;
        derivatives moving = potentials_[1].at(scene_.targets()[target], profile);
        const vec3& v = (is_separate() ? scene_.target_vectors : scene_.velocities)[target];
        for (int i = 0; i < 9; ++i) moving.gradient[i / 3] += f.hessian[i / 3][i % 3] * v[i % 3];
        all["jerk"] = gradient_of(moving, what.G);
        return all;
    }

    [[nodiscard]] named_numbers field_of(const vortex& what, std::size_t target) const {
        const auto profile = [&](std::size_t j, double r) {
            const double sigma = what.core == core::singular ? 0
                                 : scene_.widths.empty()     ? what.sigma
                                                             : scene_.widths[j];
            if (what.core == core::winckelmans) return winckelmans_core(r, sigma);
            return what.core == core::rosenhead ? plummer_softened(r, sigma) : gaussian_core(r, sigma);
        };
        std::array<derivatives, 3> stream;
        // A core's own term is added last: it may be huge, and drops out of the stretching.
        const auto is_own = [&](std::size_t j) { return j == target && !is_separate(); };
        for (int axis = 0; axis < 3; ++axis)
            stream[axis] = potentials_[axis].at(scene_.targets()[target], [&](std::size_t j, double r) {
                return is_own(j) ? ladder{} : profile(j, r);
            });
        const double own_spin = is_own(target) ? profile(target, 0)[1] / (4 * std::numbers::pi) : 0;
        const vec3& own = (is_separate() ? scene_.target_vectors : scene_.vectors)[target];
        named_numbers all{{"stretching", {0, 0, 0}}};
        for (int i = 0; i < 3; ++i) {
            const int a = (i + 1) % 3;
            const int b = (i + 2) % 3;
            all["velocity"].push_back((stream[b].gradient[a] - stream[a].gradient[b]) /
                                      (4 * std::numbers::pi));
            for (int j = 0; j < 3; ++j) {
                all["jacobian"].push_back((stream[b].hessian[a][j] - stream[a].hessian[b][j]) /
                                          (4 * std::numbers::pi));
                all["stretching"][j] += all["jacobian"].back() * own[i];
            }
            all["jacobian"][3 * i + a] -= own_spin * own[b];
            all["jacobian"][3 * i + b] += own_spin * own[a];
        }
        return all;
    }

    [[nodiscard]] named_numbers field_of(const yukawa& what, std::size_t target) const {
        return scalar_field(target, [k = what.wavenumber](double r) {
            return r == 0 ? ladder{}
                          : ladder{std::exp(-k * r) / r, std::exp(-k * r) * (1 + k * r) / (r * r * r)};
        });
    }

    [[nodiscard]] named_numbers field_of(const gaussian& what, std::size_t target) const {
        return scalar_field(target, [s2 = what.sigma * what.sigma](double r) {
            return ladder{std::exp(-r * r / s2), 2 / s2 * std::exp(-r * r / s2)};
        });
    }

    [[nodiscard]] named_numbers field_of(const inverse_square& /*what*/, std::size_t target) const {
        return scalar_field(target, [](double r) {
            return r == 0 ? ladder{} : ladder{1 / (r * r), 2 / (r * r * r * r)};
        });
    }

    [[nodiscard]] named_numbers field_of(const helmholtz& what, std::size_t target) const {
        std::array<std::complex<double>, 4> sums{};
        for (std::size_t j = 0; j < scene_.positions.size(); ++j) {
            const vec3 d = scene_.targets()[target] + -1 * scene_.positions[j];
            const double r = std::sqrt(dot(d, d));
            if (r == 0) continue;
            const auto term = std::complex(scene_.vectors[j][0], scene_.vectors[j][1]) *
                              std::polar(1 / r, what.wavenumber * r);
            sums[0] += term;
            for (int axis = 0; axis < 3; ++axis)
                sums[1 + axis] += term * std::complex(-1 / r, what.wavenumber) * (d[axis] / r);
        }
        named_numbers all;
        for (int i = 0; i < 8; ++i)
            all[i < 2 ? "potential" : "gradient"].push_back(i % 2 == 0 ? sums[i / 2].real()
                                                                       : sums[i / 2].imag());
        return all;
    }

    [[nodiscard]] named_numbers field_of(const stokes& /*what*/, std::size_t target) const {
        vec3 u{};
        for (std::size_t j = 0; j < scene_.positions.size(); ++j) {
            const vec3 d = scene_.targets()[target] + -1 * scene_.positions[j];
            const ladder f = newtonian(std::sqrt(dot(d, d)));
            u = u + f[0] * scene_.vectors[j] + f[1] * dot(scene_.vectors[j], d) * d;
        }
        return {{"velocity", scaled(1 / (8 * std::numbers::pi), {u[0], u[1], u[2]})}};
    }

    /// Kernels that are not built in bring their own reference.
    template <class Other>
    [[nodiscard]] named_numbers field_of(const Other& /*what*/, std::size_t /*target*/) const {
        return {};
    }

    const scene& scene_;
    std::vector<reference_potential> potentials_;
};

}  // namespace halofmm::test
