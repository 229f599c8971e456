// The potential of charges and dipoles with its derivatives, in open space or by the textbook's Ewald sum.
// None of it uses the library.
#pragma once

#include <complex>

#include "tests/common/clouds.hpp"
#include "tests/common/radial_reference.hpp"

namespace halofmm::test {

inline double dot(const vec3& a, const vec3& b) { return a[0] * b[0] + a[1] * b[1] + a[2] * b[2]; }

struct derivatives {
    double value = 0;
    std::array<double, 3> gradient{};
    std::array<std::array<double, 3>, 3> hessian{};

    /// Of (q - p·∇) f(r), with d from the source to the target. Tests that judge every target spend
    /// their time here, and are compiled with too little optimisation to inline and unroll it unasked.
    [[gnu::always_inline]] void add(const vec3& d, const ladder& f, double q, const vec3& p) {
        const double pd = dot(p, d);
        value += q * f[0] + pd * f[1];
        const double slope = q * f[1] + pd * f[2];
        const double bend = q * f[2] + pd * f[3];
#pragma GCC unroll 3
        for (int i = 0; i < 3; ++i) {
            gradient[i] += p[i] * f[1] - slope * d[i];
#pragma GCC unroll 3
            for (int j = 0; j <= i; ++j) {
                hessian[i][j] +=
                    bend * d[i] * d[j] - f[2] * (p[i] * d[j] + p[j] * d[i]) - (i == j ? slope : 0);
                hessian[j][i] = hessian[i][j];
            }
        }
    }
};

class reference_potential {
public:
    /// `dipoles` may be empty. The positions must outlive it.
    reference_potential(const std::vector<vec3>& positions, std::vector<double> charges,
                        std::vector<vec3> dipoles, double period)
        : positions_(positions),
          charges_(std::move(charges)),
          dipoles_(std::move(dipoles)),
          period_(period),
          alpha_(period > 0 ? 6.2 / period : 0) {
        dipoles_.resize(positions.size());
        if (period > 0) sum_waves();
    }

    /// `profile(source, r)` is the kernel. It must be 1/r from half a period on.
    template <class Profile>
    derivatives at(const vec3& target, Profile profile) const {
        derivatives sum;
        for (std::size_t j = 0; j < positions_.size(); ++j) {
            vec3 d = target + -1 * positions_[j];
            if (period_ > 0) d = nearest_image(d);
            sum.add(d, profile(j, std::sqrt(dot(d, d))), charges_[j], dipoles_[j]);
            if (period_ > 0) add_screened_images(d, j, sum);
        }
        if (period_ > 0) add_waves(target, sum);
        return sum;
    }

private:
    static constexpr int most_waves = 13;
    static constexpr double pi = std::numbers::pi;

    struct wave {
        vec3 k;
        std::complex<double> amplitude;
    };

    [[nodiscard]] vec3 nearest_image(const vec3& d) const {
        return {std::remainder(d[0], period_), std::remainder(d[1], period_), std::remainder(d[2], period_)};
    }

    /// Half of them; the other half are their conjugates.
    void sum_waves() {
        constexpr int side = 2 * most_waves + 1;
        std::vector<std::array<std::complex<double>, 3 * side>> phases(positions_.size());
        for (std::size_t j = 0; j < phases.size(); ++j) {
            for (int i = 0; i < 3 * side; ++i)
                phases[j][i] =
                    std::polar(1.0, -2 * pi * (i % side - most_waves) *
                                        std::remainder(positions_[j][i / side], period_) / period_);
        }
        for (int site = 0; site < side * side * side / 2; ++site) {
            const vec3 n = lattice_site(site, side) + -most_waves * vec3{1, 1, 1};
            if (dot(n, n) > most_waves * most_waves) continue;
            const vec3 k = 2 * pi / period_ * n;
            std::complex<double> factor;
            for (std::size_t j = 0; j < phases.size(); ++j) {
                factor += std::complex(charges_[j], -dot(dipoles_[j], k)) * phases[j][site % side] *
                          phases[j][side + site / side % side] * phases[j][2 * side + site / side / side];
            }
            waves_.push_back({k, factor * (8 * pi / std::pow(period_, 3) *
                                           std::exp(-dot(k, k) / (4 * alpha_ * alpha_)) / dot(k, k))});
        }
    }

    void add_waves(const vec3& target, derivatives& sum) const {
        for (const double q : charges_) sum.value -= pi * q / (alpha_ * alpha_ * period_ * period_ * period_);
        for (const auto& [k, amplitude] : waves_) {
            const std::complex<double> here = amplitude * std::polar(1.0, dot(k, target));
            sum.value += here.real();
            for (int i = 0; i < 3; ++i) {
                sum.gradient[i] -= k[i] * here.imag();
                for (int j = 0; j < 3; ++j) sum.hessian[i][j] -= k[i] * k[j] * here.real();
            }
        }
    }

    /// The nearest image is there already, but without its screen.
    void add_screened_images(const vec3& nearest, std::size_t j, derivatives& sum) const {
        const ladder screen =
            gaussian_core(std::sqrt(dot(nearest, nearest)), 1 / (std::numbers::sqrt2 * alpha_));
        sum.add(nearest, screen, -charges_[j], -1 * dipoles_[j]);
        for (int image = 1; image < 8; ++image) {
            vec3 d = nearest;
            for (int axis = 0; axis < 3; ++axis)
                d[axis] -= (image >> axis & 1) * std::copysign(period_, d[axis]);
            if (dot(d, d) < period_ * period_)
                sum.add(d, screened(std::sqrt(dot(d, d)), alpha_), charges_[j], dipoles_[j]);
        }
    }

    const std::vector<vec3>& positions_;
    std::vector<double> charges_;
    std::vector<vec3> dipoles_;
    double period_;
    double alpha_;
    std::vector<wave> waves_;
};

}  // namespace halofmm::test
