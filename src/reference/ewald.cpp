// Ewald's sum, with a metallic boundary, a neutralising background and zero mean potential.
//
// Each source is split into a Gaussian blob, whose periodic field is a short Fourier series, and the rest,
// which ends within half a period: the kernel itself less the blob, at the nearest image. It shares nothing
// with the lattice sums of the far field, which it is there to check.
#include <cblas.h>

#include <cmath>
#include <numbers>

#include "src/physics/blob_tables.hpp"
#include "src/reference/direct_sum.hpp"

namespace halofmm::reference {
namespace {

/// Both parts of the sum are cut off where they have fallen by e to this power.
double decay_for(const physics::model& model, double accuracy) {
    constexpr double rounding = 44;
    int order = 0;
    for (const physics::channel& part : model.channels)
        order = std::max(order, part.highest_order + (part.dipole == physics::no_column ? 0 : 1));
    return std::min(3 * order - std::log(accuracy), rounding);
}

/// The periodic potential of Gaussian blobs, as a series in products of a cosine or sine along each axis.
class fourier_series {
public:
    /// Keeps the wave vectors up to `reach` times 2π/period.
    fourier_series(double period, double blob_width, double reach)
        : period_(period),
          reach2_(reach * reach),
          functions_(functions_beside(0)),
          weights_(3 * functions_ * functions_),
          sums_(functions_ * functions_ * functions_),
          products_(kernels::near_capacity, functions_) {
        constexpr double pi = std::numbers::pi;
        const double spread = 2 * pi * pi * blob_width * blob_width / (period * period);
        // What is left of a source has the mean potential that the constant takes off again.
        weights_[0] = -spread / (pi * period);
        for (int k2 = 1; k2 <= reach2_; ++k2) weights_[k2] = std::exp(-spread * k2) / (pi * period * k2);
        basis_.fill(products_);
        slopes_.fill(products_);
    }

    /// x y z, then a charge and a dipole unless they are null.
    void add_sources(const physics::columns& positions, std::size_t count, const double* charge,
                     const double* dipole) {
        for (int axis = 0; axis < 3; ++axis) {
            fill_basis(positions[axis], count, basis_[axis]);
            if (dipole != nullptr) differentiate(basis_[axis], count, slopes_[axis]);
        }
        for (int a = 0; a < functions_; ++a) {
            const auto add = [&](const double* strength, const physics::columns& x, const physics::columns& y,
                                 const physics::columns& z) {
                const double* along_x = x[a];
                for (int b = 0; b < functions_beside(wave_number(a) * wave_number(a)); ++b) {
                    double* __restrict product = products_[b];
                    const double* along_y = y[b];
                    for (std::size_t i = 0; i < count; ++i)
                        product[i] = strength[i] * along_x[i] * along_y[i];
                }
                add_products(a, count, z);
            };
            if (charge != nullptr) add(charge, basis_[0], basis_[1], basis_[2]);
            if (dipole == nullptr) continue;
            add(dipole, slopes_[0], basis_[1], basis_[2]);
            add(dipole + positions.stride(), basis_[0], slopes_[1], basis_[2]);
            add(dipole + 2 * positions.stride(), basis_[0], basis_[1], slopes_[2]);
        }
    }

    /// Adds the value and the derivatives at one point to a row of `derivatives`.
    void add_field(const tree::point& at, physics::columns& derivatives, std::size_t row) const {
        // The functions and their first two derivatives, with a row for each axis. Waves k and -k count as
        // one.
        std::array<physics::columns, 3> basis;
        basis.fill(physics::columns(3, functions_));
        fill_basis(at.data(), 3, basis[0]);
        for (int f = 1; f < functions_; ++f)
            std::transform(basis[0][f], basis[0][f] + 3, basis[0][f], [](double v) { return 2 * v; });
        differentiate(basis[0], 3, basis[1]);
        differentiate(basis[1], 3, basis[2]);
        for (int a = 0; a < functions_; ++a) {
            const int a2 = wave_number(a) * wave_number(a);
            for (int b = 0; b < functions_beside(a2); ++b) {
                const int ab2 = a2 + wave_number(b) * wave_number(b);
                physics::by_derivative along_z{};
                for (int c = 0, kept = functions_beside(ab2); c < kept; ++c) {
                    const double mode = weights_[ab2 + wave_number(c) * wave_number(c)] *
                                        sums_[(a * functions_ + b) * functions_ + c];
                    for (int k = 0; k < 3; ++k) along_z[k] += mode * basis[k][c][2];
                }
                for (int d = 0; d < physics::derivative_count; ++d) {
                    const auto [x, y, z] = physics::derivative_orders[d];
                    derivatives[d][row] += basis[x][a][0] * basis[y][b][1] * along_z[z];
                }
            }
        }
    }

private:
    /// Function 0 is the constant, 2k - 1 the cosine and 2k the sine of wave number k.
    static int wave_number(int function) { return (function + 1) / 2; }

    /// How many functions have a wave number within the reach, beside one of this square.
    [[nodiscard]] int functions_beside(int other2) const {
        return 2 * static_cast<int>(std::sqrt(std::max(reach2_ - other2, 0.0))) + 1;
    }

    /// One column for each function.
    void fill_basis(const double* x, std::size_t count, physics::columns& basis) const {
        for (std::size_t i = 0; i < count; ++i) {
            const double angle = 2 * std::numbers::pi * x[i] / period_;
            basis[0][i] = 1, basis[1][i] = std::cos(angle), basis[2][i] = std::sin(angle);
        }
        for (int f = 3; f < functions_; f += 2) {
            double* __restrict cos = basis[f];
            double* __restrict sin = basis[f + 1];
            for (std::size_t i = 0; i < count; ++i) {
                cos[i] = basis[f - 2][i] * basis[1][i] - basis[f - 1][i] * basis[2][i];
                sin[i] = basis[f - 1][i] * basis[1][i] + basis[f - 2][i] * basis[2][i];
            }
        }
    }

    void differentiate(const physics::columns& basis, std::size_t count, physics::columns& slopes) const {
        std::fill_n(slopes[0], count, 0.0);
        for (int f = 1; f < functions_; f += 2) {
            const double k = 2 * std::numbers::pi * wave_number(f) / period_;
            for (std::size_t i = 0; i < count; ++i)
                slopes[f][i] = -k * basis[f + 1][i], slopes[f + 1][i] = k * basis[f][i];
        }
    }

    void add_products(int a, std::size_t count, const physics::columns& along_z) {
        const int kept = functions_beside(wave_number(a) * wave_number(a));
        cblas_dgemm(CblasRowMajor, CblasNoTrans, CblasTrans, kept, kept, static_cast<int>(count), 1,
                    products_[0], static_cast<int>(products_.stride()), along_z[0],
                    static_cast<int>(along_z.stride()), 1, &sums_[a * functions_ * functions_], functions_);
    }

    double period_;
    double reach2_;
    int functions_;
    std::vector<double> weights_;  ///< by squared wave number
    std::vector<double> sums_;     ///< over the sources, by the functions of x, y and z
    std::array<physics::columns, 3> basis_;
    std::array<physics::columns, 3> slopes_;
    physics::columns products_;  ///< of one function of x with each of y
};

class ewald_sum {
public:
    ewald_sum(target_block& targets, double decay, const kernels::table& table)
        : model_(targets.sums.model),
          targets_(targets),
          table_(table),
          period_(model_.pair.period),
          blob_width_(period_ / std::sqrt(8 * decay)),
          series_(model_.channels.size(), fourier_series(period_, blob_width_, 2 * decay / std::numbers::pi)),
          smooth_(model_.channels.size(), physics::derivative_block()),
          nearest_(kernels::near_capacity, 4),
          antiblobs_(kernels::near_capacity, 4 * model_.channels.size()),
          origin_(1, 1) {
        for (physics::columns& derivatives : smooth_) derivatives.zero(0, physics::field_block);
        nearest_.zero(0, nearest_.size());
        std::fill_n(nearest_[3], nearest_.size(), blob_width_ * blob_width_);
        antiblobs_.zero(0, antiblobs_.size());
        origin_.zero(0, 1);
    }

    void add_sources(const physics::columns& packed, const source_rows& block) {
        for (std::size_t c = 0; c < model_.channels.size(); ++c) add_blobs(c, packed, block.size);
        for (std::size_t i = 0; i < targets_.size(); ++i) {
            find_nearest_images(packed, block.size, targets_.position(i));
            kernels::near_task task = targets_.task(packed, block, i, i + 1);
            for (int axis = 0; axis < 3; ++axis)
                task.sources.axes[axis] = nearest_[axis], task.targets.axes[axis] = origin_[0];
            for (const physics::near_pass& pass : model_.near_passes)
                table_.float64.p2p(model_.task_for(pass, task));
            for (std::size_t c = 0; c < model_.channels.size(); ++c) take_off_blobs(c, i, task);
        }
    }

    void finish() {
        for (std::size_t c = 0; c < model_.channels.size(); ++c) {
            for (std::size_t i = 0; i < targets_.size(); ++i)
                series_[c].add_field(targets_.position(i), smooth_[c], i);
            targets_.sums.add(model_.channels[c], smooth_[c], 0, targets_.size());
        }
    }

private:
    void add_blobs(std::size_t c, const physics::columns& packed, std::size_t count) {
        const auto column = [&](int which) {
            return which == physics::no_column ? nullptr : packed[strength_column + which];
        };
        const double* charge = column(model_.channels[c].charge);
        const double* dipole = column(model_.channels[c].dipole);
        series_[c].add_sources(packed, count, charge, dipole);
        if (charge != nullptr) std::transform(charge, charge + count, antiblobs_[4 * c], std::negate{});
        for (int axis = 0; dipole != nullptr && axis < 3; ++axis, dipole += packed.stride())
            std::transform(dipole, dipole + count, antiblobs_[4 * c + 1 + axis], std::negate{});
    }

    /// Relative to the target. The period is taken off the larger of the two first, which is exact where they
    /// are close.
    void find_nearest_images(const physics::columns& packed, std::size_t count, const tree::point& target) {
        for (int axis = 0; axis < 3; ++axis) {
            const double* x = packed[axis];
            double* __restrict d = nearest_[axis];
            const double at = target[axis];
            const double period = period_;
            for (std::size_t i = 0; i < count; ++i) {
                const double above = x[i] - at > period / 2 ? period : 0;
                const double below = at - x[i] > period / 2 ? period : 0;
                d[i] = (x[i] - above) - (at - below);
            }
        }
    }

    void take_off_blobs(std::size_t c, std::size_t target, kernels::near_task task) {
        const bool plain =
            model_.channels[c].dipole == physics::no_column && model_.channels[c].highest_order < 2;
        task.pair = {kernels::profile::blob,
                     plain ? kernels::action::charge : kernels::action::dipole_hessian, 0,
                     &physics::blob_polynomials()};
        task.sources.width2 = nearest_[3];
        task.sources.strengths = antiblobs_[4 * c];
        task.sources.strength_stride = antiblobs_.stride();
        task.targets.width2 = nullptr;
        task.targets.field = smooth_[c][0] + target;
        task.targets.field_stride = smooth_[c].stride();
        task.self = nullptr;
        table_.float64.p2p(task);
    }

    const physics::model& model_;
    target_block& targets_;
    const kernels::table& table_;
    double period_;
    double blob_width_;
    // By channel: the blobs' series, and its derivatives at the targets less those of the nearest blobs.
    std::vector<fourier_series> series_;
    std::vector<physics::columns> smooth_;
    physics::columns nearest_;    ///< x y z of a block's images, and the blobs' squared width
    physics::columns antiblobs_;  ///< each channel's charges and dipoles, negated
    physics::columns origin_;
};

}  // namespace

void add_ewald_sum(const source_rows& sources, target_block& targets, double accuracy,
                   const kernels::table& table) {
    ewald_sum sum(targets, decay_for(targets.sums.model, accuracy), table);
    for_source_blocks(sources, [&](const physics::columns& packed, const source_rows& block) {
        sum.add_sources(packed, block);
    });
    sum.finish();
}

}  // namespace halofmm::reference
