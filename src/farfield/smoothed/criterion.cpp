#include <cmath>

#include "src/accuracy/constants.hpp"
#include "src/accuracy/taylor_errors.hpp"
#include "src/farfield/smoothed/smoothed.hpp"
#include "src/farfield/smoothed/taylor_expansions.hpp"

namespace halofmm::farfield {
namespace {

using kernels::profile;
using tree::listing;

/// The orders and width terms that lists may count on. Strengths that cancel can then still have more.
constexpr taylor_shape listed_shape{14, 9};
constexpr taylor_shape listed_shared_shape{6, 2};

// In widths. Like all here, they set the speed only.
constexpr double least_residual_distance =
    2;                                ///< closer in, the whole kernel takes a lower order than the residual
constexpr double faint_tail_gap = 3;  ///< beyond it, tails are cheaper than any expansion
constexpr double least_tail_gap = 0.25;    ///< within it, a tail would cancel most of the point's field
constexpr double widest_smooth_radii = 4;  ///< of two nodes that would not be far as points

/// An expansion may cost so many direct sums, which are slower than their pairs alone suggest.
constexpr double direct_sum_overhead = 1.3;

/// As in tree::width_classes. A spline's expansions must also keep clear of its joints.
constexpr double smooth_radius2 = 0.6;
constexpr double smooth_spline_radius2 = 0.03;

constexpr double square(double x) { return x * x; }

class close_pair_judge {
public:
    close_pair_judge(const physics::interaction& pair, const tuning& speed, double tol,
                     const kernels::table& table)
        : radial_(pair.radial),
          targets_have_widths_(pair.spares_self),
          tol_(tol),
          whole_(pair, false, table) {
        if (pair.tail()) residual_.emplace(pair, true, table);
        for (std::size_t classes = 0; classes < affordable_.size(); ++classes) {
            const double direct =
                direct_sum_overhead * std::exp2(0.5 * static_cast<double>(classes)) * speed.pair_work;
            while (affordable_[classes] < listed_shape.order &&
                   taylor_work(affordable_[classes] + 1) < direct)
                ++affordable_[classes];
        }
    }

    /// It treats the two nodes alike if both have widths, since such pairs may be summed once for both sides.
    listing operator()(const tree::node_extent& target, const tree::node_extent& source,
                       bool separated) const {
        const tree::node& a = target.node;
        const tree::node& b = source.node;
        const double r2 = tree::distance2(a.centre, b.centre);
        const double radii = a.radius + b.radius;
        const double width2 = std::max(source.widths.high, targets_have_widths_ ? target.widths.high : 0);
        // Spheres that do not overlap share no particle, which must not act on itself.
        if (r2 <= radii * radii || width2 == 0) return listing::close;
        if (separated && residual_ && r2 > square(least_residual_distance) * width2 &&
            serves(*residual_, target, source))
            return listing::far_with_residual;
        const double gap =
            radial_ == profile::blob && separated && a.leaf && b.leaf ? std::sqrt(r2) - radii : 0;
        if (gap * gap > square(faint_tail_gap) * width2) return listing::far_with_tails;
        if ((separated || square(radii) < square(widest_smooth_radii) * width2) &&
            serves(whole_, target, source))
            return listing::smooth;
        return gap * gap > square(least_tail_gap) * width2 ? listing::far_with_tails : listing::close;
    }

private:
    [[nodiscard]] bool serves(const accuracy::taylor_errors& form, const tree::node_extent& target,
                              const tree::node_extent& source) const {
        const tree::node& a = target.node;
        const tree::node& b = source.node;
        const taylor_shape most = a.shared || b.shared ? listed_shared_shape : listed_shape;
        const int order = std::min<int>(affordable_[a.population_class + b.population_class], most.order);
        const double width2 =
            std::max(source.widths.middle(), targets_have_widths_ ? target.widths.middle() : 0);
        if ((order < 3 && &form == &whole_) ||
            !form.converges(a.radius + b.radius, tree::distance2(a.centre, b.centre), width2))
            return false;
        const accuracy::pair_errors errors = form.between(target, source);
        const double allowed = tol_ * errors.own;
        const double unavoidable = errors.of_overlap[1] / accuracy::listed_overlap +
                                   errors.at_joints[1] / accuracy::listed_at_joints;
        if (!(unavoidable <= allowed)) return false;
        const auto& sizes = *errors.table;
        double truncation = order > 0 ? order * sizes[0][order] : 2 * sizes[0][1];
        for (int degree = 1; degree < order; ++degree) truncation *= errors.ratio;
        double widths = errors.deviation > 0 ? sizes[most.width_terms][1] : 0;
        for (int j = 0; widths > 0 && j < most.width_terms; ++j) widths *= errors.deviation;
        return truncation + widths <=
               (targets_have_widths_ ? accuracy::listed_for_masses : accuracy::listed_for_vortices) * allowed;
    }

    profile radial_;
    bool targets_have_widths_;
    double tol_;
    accuracy::taylor_errors whole_;
    std::optional<accuracy::taylor_errors> residual_;
    /// By the sum of two population classes, the highest order that is cheaper than the direct sum.
    std::array<int, 2 * tree::population_classes> affordable_{};
};

}  // namespace

tree::width_classes width_classes_for(const physics::interaction& pair, double tol) {
    if (!kernels::has_width(pair.radial)) return {};
    return {pair.radial == profile::spline ? smooth_spline_radius2 : smooth_radius2,
            pair.spares_self ? 2 * tol : 0, pair.tail().has_value()};
}

tree::smoothed_criterion smoothed_criterion_for(const physics::interaction& pair, const tuning& speed,
                                                double tol, const kernels::table& table) {
    // An algebraic tail is left out only below rounding, or once the strengths are known.
    constexpr double below_rounding = 1e-18;
    const double cutoff = accuracy::cutoff(pair, pair.tail() ? below_rounding : tol);
    return {speed.rule, cutoff, pair.spares_self ? cutoff : 0, close_pair_judge(pair, speed, tol, table)};
}

}  // namespace halofmm::farfield
