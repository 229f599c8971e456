// The potential of charges and dipoles with its derivatives, in open space or by Ewald's sum.
// None of it uses the library.
#pragma once

#include <algorithm>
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

/// Boxes have the textbook's sum. Slabs and wires have that of de Leeuw and Perram, "Electrostatic lattice
/// sums for semi-infinite lattices", and of Porto, "Ewald summation of electrostatic interactions of systems
/// with finite extent in two of three dimensions", with a screen so wide that only the constant wave is left.
class reference_potential {
public:
    /// `dipoles` may be empty. The positions must outlive it.
    reference_potential(const std::vector<vec3>& positions, std::vector<double> charges,
                        std::vector<vec3> dipoles, const vec3& periods)
        : positions_(positions),
          charges_(std::move(charges)),
          dipoles_(std::move(dipoles)),
          periods_(periods) {
        dipoles_.resize(positions.size());
        for (const double period : periods)
            dimensions_ += period > 0 ? 1 : 0, measure_ *= period > 0 ? period : 1;
        if (dimensions_ > 0)
            alpha_ = dimensions_ == 3 ? screen_reach / std::cbrt(measure_) : 0.47 / std::ranges::max(periods);
        if (dimensions_ == 3) sum_waves();
    }

    /// `profile(source, r)` is the kernel. It must be 1/r from half a period on.
    template <class Profile>
    derivatives at(const vec3& target, Profile profile) const {
        derivatives sum;
        for (std::size_t j = 0; j < positions_.size(); ++j) {
            vec3 d = target + -1 * positions_[j];
            if (dimensions_ > 0) d = nearest_image(d);
            sum.add(d, profile(j, std::sqrt(dot(d, d))), charges_[j], dipoles_[j]);
            if (dimensions_ > 0) add_screened_images(d, j, sum);
            if (dimensions_ == 1 || dimensions_ == 2) add_constant_wave(d, j, sum);
        }
        if (dimensions_ == 3) add_waves(target, sum);
        return sum;
    }

private:
    /// In 1/α.
    static constexpr double screen_reach = 6.2;
    static constexpr double pi = std::numbers::pi;

    struct wave {
        vec3 k;
        std::complex<double> amplitude;
    };

    [[nodiscard]] vec3 nearest_image(vec3 d) const {
        for (int axis = 0; axis < 3; ++axis)
            d[axis] = periods_[axis] > 0 ? std::remainder(d[axis], periods_[axis]) : d[axis];
        return d;
    }

    /// Half of them; the other half are their conjugates.
    void sum_waves() {
        const double reach = 2.1 * screen_reach * alpha_;
        // By axis, wave number from -most on, and source.
        std::array<std::vector<std::vector<std::complex<double>>>, 3> phases;
        std::array<int, 3> most{};
        for (int axis = 0; axis < 3; ++axis) {
            most[axis] = static_cast<int>(reach * periods_[axis] / (2 * pi));
            for (int n = -most[axis]; n <= most[axis]; ++n) {
                auto& row = phases[axis].emplace_back();
                for (const vec3& p : positions_)
                    row.push_back(std::polar(1.0, -2 * pi * n * nearest_image(p)[axis] / periods_[axis]));
            }
        }
        for (std::size_t site = 0; site < phases[0].size() * phases[1].size() * phases[2].size() / 2;
             ++site) {
            const std::array at{site % phases[0].size(), site / phases[0].size() % phases[1].size(),
                                site / phases[0].size() / phases[1].size()};
            vec3 k{};
            for (int axis = 0; axis < 3; ++axis)
                k[axis] = 2 * pi * (static_cast<int>(at[axis]) - most[axis]) / periods_[axis];
            if (dot(k, k) > reach * reach) continue;
            std::complex<double> factor;
            for (std::size_t j = 0; j < positions_.size(); ++j)
                factor += std::complex(charges_[j], -dot(dipoles_[j], k)) * phases[0][at[0]][j] *
                          phases[1][at[1]][j] * phases[2][at[2]][j];
            waves_.push_back(
                {k, factor * (8 * pi / measure_ * std::exp(-dot(k, k) / (4 * alpha_ * alpha_)) / dot(k, k))});
        }
    }

    void add_waves(const vec3& target, derivatives& sum) const {
        for (const double q : charges_) sum.value -= pi * q / (alpha_ * alpha_ * measure_);
        for (const auto& [k, amplitude] : waves_) {
            const std::complex<double> here = amplitude * std::polar(1.0, dot(k, target));
            sum.value += here.real();
            for (int i = 0; i < 3; ++i) {
                sum.gradient[i] -= k[i] * here.imag();
                for (int j = 0; j < 3; ++j) sum.hessian[i][j] -= k[i] * k[j] * here.real();
            }
        }
    }

    /// A radial function of the open axes alone.
    void add_constant_wave(vec3 d, std::size_t j, derivatives& sum) const {
        vec3 p = dipoles_[j];
        for (int axis = 0; axis < 3; ++axis) {
            if (periods_[axis] > 0) d[axis] = p[axis] = 0;
        }
        const double r = std::sqrt(dot(d, d));
        const ladder f = dimensions_ == 2 ? gaussian_plane(r, alpha_) : gaussian_line(r, alpha_, measure_);
        sum.add(d, f, charges_[j] / measure_, 1 / measure_ * p);
        for (int axis = 0; axis < 3; ++axis) {
            if (periods_[axis] > 0)
                sum.hessian[axis][axis] += (charges_[j] * f[1] + dot(p, d) * f[2]) / measure_;
        }
    }

    /// The nearest image is there already, but without its screen.
    void add_screened_images(const vec3& nearest, std::size_t j, derivatives& sum) const {
        const ladder screen =
            gaussian_core(std::sqrt(dot(nearest, nearest)), 1 / (std::numbers::sqrt2 * alpha_));
        sum.add(nearest, screen, -charges_[j], -1 * dipoles_[j]);
        const double reach = screen_reach / alpha_;
        const auto last = [&](int axis, double side) {
            return periods_[axis] > 0 ? static_cast<int>((reach - side * nearest[axis]) / periods_[axis]) : 0;
        };
        for (int x = -last(0, -1); x <= last(0, 1); ++x) {
            for (int y = -last(1, -1); y <= last(1, 1); ++y) {
                for (int z = -last(2, -1); z <= last(2, 1); ++z) {
                    const vec3 d = nearest + vec3{x * periods_[0], y * periods_[1], z * periods_[2]};
                    if (d != nearest && dot(d, d) < reach * reach)
                        sum.add(d, screened(std::sqrt(dot(d, d)), alpha_), charges_[j], dipoles_[j]);
                }
            }
        }
    }

    const std::vector<vec3>& positions_;
    std::vector<double> charges_;
    std::vector<vec3> dipoles_;
    vec3 periods_;
    int dimensions_ = 0;
    double measure_ = 1;  ///< the product of the periods
    double alpha_ = 0;
    std::vector<wave> waves_;
};

}  // namespace halofmm::test
