// What a Taylor expansion of a smoothed kernel errs by between two nodes.
//
// The first dropped term stands for the error. Its size comes from a table of the kernel's own Taylor
// coefficients, so no profile needs a formula. Two errors do not fall with the order: the spline's at its
// joints, and that of taking one side's widths for the larger of both.
#pragma once

#include <array>
#include <vector>

#include "kernels/table.hpp"
#include "src/physics/interaction.hpp"
#include "src/tree/octree.hpp"

namespace halofmm::accuracy {

/// A number for the kernel and its first three derivatives. The Hessian of a dipole takes the third.
using by_rank = std::array<double, 4>;

using tree::node_extent;

/// For a source of unit strength. Derivative m is in units of `inverse_unit` to the power m + 1.
class pair_errors {
public:
    /// By width term j and degree n, the largest Taylor coefficient in any direction. It is raised to what
    /// the later ones could add.
    using sizes =
        std::array<std::array<float, kernels::highest_taylor_order + 1>, kernels::most_width_terms + 1>;

    double width2 = 0;        ///< that the expansion is about
    bool on_targets = false;  ///< the widths are the target's, and not the source's
    double inverse_unit = 0;
    double ratio = 0;      ///< of the two reaches together to the unit
    double rim_ratio = 0;  ///< the same for a target on the rim, in line with the source's offsets
    double scatter = 0;    ///< offsets in all directions divide the error of degree n by 1 + n times this
    double deviation = 0;  ///< the largest η
    double own = 1;        ///< the size of the whole kernel's gradient
    by_rank at_joints{};
    by_rank of_overlap{};
    const sizes* table = nullptr;

    /// Of width term j, over ηʲ, if only the degrees below `order` are kept. At 0 that is the whole term.
    [[nodiscard]] by_rank dropped(int j, int order) const;

    /// The least order from `lowest` on at which the sum of `weights` times dropped() is at most 1. 0 if the
    /// whole term is that small, and above `highest` if no order is enough. The weights are for this `share`
    /// of what a target is allowed; one on the rim may have more than all of that.
    [[nodiscard]] int order_for(int j, const by_rank& weights, double share, int lowest, int highest) const;
};

inline double weighted(const by_rank& weights, const by_rank& errors) {
    return weights[0] * errors[0] + weights[1] * errors[1] + weights[2] * errors[2] + weights[3] * errors[3];
}

/// Whether a pair of nodes is expanded in the target's widths, and not in the source's.
inline bool widths_are_targets(const physics::interaction& pair, const tree::width_range& target,
                               const tree::width_range& source) {
    return pair.spares_self &&
           std::pair(target.middle(), target.high) > std::pair(source.middle(), source.high);
}

/// For one form of the kernel.
class taylor_errors {
public:
    /// The first of each form in a process makes its table.
    taylor_errors(const physics::interaction& pair, bool residual, const kernels::table& microkernels);

    /// Whether spheres with these radii together are small enough for a list, at this distance.
    [[nodiscard]] bool converges(double radii, double r2, double width2) const;

    /// The spheres must not overlap, and some width must be above zero. If both sides have widths,
    /// exchanging them changes no bit of what the lists go by.
    [[nodiscard]] pair_errors between(const node_extent& target, const node_extent& source) const;

private:
    kernels::smoothed_form form_;
    physics::interaction pair_;
    const std::vector<pair_errors::sizes>& table_;  ///< by bin of the distance in widths
};

}  // namespace halofmm::accuracy
