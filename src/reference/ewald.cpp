#include "src/reference/ewald.hpp"

#include <cmath>
#include <numbers>

#include "src/physics/blob_fit.hpp"
#include "src/reference/fourier_series.hpp"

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
