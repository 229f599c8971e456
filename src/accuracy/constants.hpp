// The bounds of the promise, and the calibrated constants of the error model that keeps it.
//
// The model is an estimate, not a bound. Its constants were set by trial on the shapes of
// tests/common/clouds.hpp with the check off, and are tested on random mixtures. They act together, so after
// changing one, run the program of tests/accuracy/calibrate.cpp. docs/accuracy.md explains the model, and has
// that command with the margins that it finds.
//
// Three more lie in kernels/translate/choose_orders.hpp, a layer below: targets on the rim count above order
// 12, a source's moments fade beyond 2⁴ of its radii, and a small source counts up to 2² times.
#pragma once

#include <algorithm>
#include <array>
#include <cmath>
#include <cstddef>
#include <cstdint>
#include <limits>

namespace halofmm::accuracy {

// ---- The promise. These define it, and are not calibrated.
/// What a target may err by, in `tol` times its magnitude: all but `outlier_share` of them, and every one.
inline constexpr double bound_for_nearly_all = 10;
inline constexpr double outlier_share = 0.01;
inline constexpr double bound_for_all = 30;
/// An acceleration that cancels is held to this share of the summed magnitudes of its pulls.
inline constexpr double pull_share = 0.01;
/// What rounding leaves of a sum, relative to the sum of its terms' magnitudes.
inline constexpr double sum_rounding = 8 * std::numeric_limits<double>::epsilon();

// ---- The size of the field, which the tolerance is relative to.
/// Stands for the median. Where magnitudes have a gap, a sample's median may fall on its lower side.
inline constexpr double median_quantile = 0.45;
/// The largest scale in medians. Targets may err by ten, and the worst err by several times the typical.
inline constexpr double widest_floor = 1.7;
/// The same in their own magnitudes, for small values that are held to those, and the share that is let off.
inline constexpr double widest_for_small = 3;
inline constexpr double smallest_share = 0.004;
/// The result may be this much smaller than the guess; the error budgets leave room for it.
inline constexpr double tolerable_overestimate = 1.6;
/// The order of the far field that stands in for the sketch where a periodic background cancels the field.
inline constexpr int rough_order = 7;
/// A leaf is an outlier at this many times its limit. An estimate may have half the outliers that the promise
/// allows, and none at twice that error.
inline constexpr double outlier_factor = 2;
inline constexpr double estimated_outlier_share = outlier_share / 2;
/// After a miss, the check aims at this share of the tolerance.
inline constexpr double tightening = 0.2;

// ---- The orders of solid harmonics.
/// What one pair of a leaf's list may use of the error allowed there, in the potential, gradient and Hessian.
/// Most pairs stay well below their budget.
inline constexpr std::array pair_share{0.15F, 0.025F, 0.0025F};
/// The same at one target on the rim. The promise allows it 30, of a scale that may be overestimated.
inline constexpr std::array rim_share{8.0F, 8.0F, 4.0F};
/// So many of the top degrees show what lies on a source's rim. A symmetric rim lacks some of them.
inline constexpr int rim_degrees = 4;
/// Between these lengths a list's pairs lie all around, and their errors add like random numbers. A longer
/// one has many small sources side by side, whose errors add in full. A shorter one suggests a line, along
/// which every pair is at its worst.
inline constexpr double short_list = 30;
inline constexpr double typical_list = 250;
/// Nodes of many targets are few, so accuracy is cheap there. Their share falls with this power of their
/// population over a leaf's, which also bounds the sum over a target's ancestors at any depth.
inline constexpr double share_decay = 1.0 / 6;
inline constexpr double leaf_population = 32;
inline double population_share(double population) {
    return std::pow(std::max(population / leaf_population, 1.0), -share_decay);
}
/// The top levels of a periodic box meet many images of the same sources, whose errors add in full. So does
/// any node whose list spans several periods.
inline constexpr int levels_among_images = 3;
inline constexpr double radii_across_a_list = 8;
inline constexpr double many_images = 6;
inline constexpr double image_share = 0.1;
/// Its background cancels nearly all the potential of evenly spread masses, but not the errors of that: equal
/// cells lie all around, and err alike. So the potential gets only this part of its share.
inline constexpr double periodic_potential_share = 0.08;
/// That is where the net charge exceeds the root of the squared charges' sum by so many bits.
inline constexpr float log_charge_of_one_sign = 2;
/// No pair is truncated by more than this many `tol` of its own field. The promise alone would let targets
/// far below the median lose all their digits.
inline constexpr double loosest_pair = 100;
/// Errors come from a node's near side, this many radii out plus its fill. A lattice's is on its rim.
inline constexpr float least_near_side = 0.4F;
/// A source would have to cancel in all its lower degrees to matter in these last few.
inline constexpr int unseen_degrees = 3;
/// A parent's expansion converges faster in a child of under this share of its radius, which therefore needs
/// fewer of its degrees.
inline constexpr double small_child = 0.6;
constexpr int order_in_small_child(int parents) { return 4 * parents / 5 + 2; }

// ---- The methods on cells, whose operators' errors are measured as they are made.
/// The share of the tolerance that their estimated error may take.
inline constexpr double cell_share = 0.9;
/// The sources of an inherited field, and the levels, add up by this factor more than in squares.
inline constexpr double inherited_in_phase = 3;
/// The Gaussian kernel is as smooth nearby as far away, so the errors of neighbouring sources add up in
/// phase, by this factor more than in squares.
inline constexpr double gaussian_in_phase = 2.5;
/// Beyond this many of its sides from a larger leaf's particles, a cell's error falls with the fourth power.
inline constexpr double unlike_cell_reach = 2.5;

// ---- Float.
/// Below this, its rounding would take too much of the tolerance even where nothing cancels.
inline constexpr double tightest_float_tol = 5e-7;
/// Below this, half the leaves of a star cluster would have their jerk summed again in double.
inline constexpr double tightest_float_jerk = 3e-6;
/// The root mean square error of a float distance, over the farther particle's distance from the centre, and
/// that of a term, over its size. Both are a few of float's roundings.
inline constexpr double float_distance_error = 4e-8;
inline constexpr double float_term_error = 1.5e-7;
/// The field that is typical of a leaf, in terms at the distance of its radius.
inline constexpr double typical_field = 12;
/// A leaf has far more close pairs of its own than with others, so float leaves those up to this much
/// farther.
inline constexpr float own_pair_margin = 3;
/// The share of the tolerance that the near field's rounding may take: as estimated at a leaf's worst target,
/// for double layers, and as the audit measures it, for evenly spaced lines.
inline constexpr double worst_rounding_share = 2;
inline constexpr double near_rounding_share = 0.4;
/// The audit takes about this many leaves of all ranks, or every so many. An odd spacing visits all corners
/// of the parents.
inline constexpr std::size_t least_audited_leaves = 32;
inline constexpr std::size_t widest_audit_spacing = 127;
/// It takes half of a leaf's targets, up to so many.
inline constexpr std::uint32_t most_audited_targets = 16;
/// Multipoles in float may overspend this many bits on a pair, which then takes several pairs' shares.
inline constexpr float log_float_allowance = 3;

// ---- The cutoff, in widths, beyond which a softened kernel passes for 1/r.
inline constexpr double least_cutoff = 3;
/// A pair at the cutoff may be off by so many `tol` of its own Hessian if the core is Gaussian. On cells, it
/// may be off by so many of its own gradient if the tail is algebraic.
inline constexpr double gaussian_at_cutoff = 0.02;
inline constexpr double tail_at_cutoff = 30;
/// The share of the tolerance for the tails of Gaussian cores that are left out, as bounded over a few
/// targets. Float sums the others if 2⁻²⁴ of their bound is within this multiple of that.
inline constexpr double core_tail_share = 1;
inline constexpr double core_tail_rounding = 1;

// ---- Taylor expansions of a smoothed kernel.
/// What a pair may use of the error allowed at its target, over the root of the list's length.
inline constexpr double taylor_share = 0.3;
/// A coefficient stands for those that follow at these shares: the largest usual ratio, and deviation of
/// widths.
inline constexpr float later_degree_share = 0.7F;
inline constexpr float later_width_term_share = 0.3F;
/// Where the offsets in two nodes point in all directions, each degree divides the error by so much more.
inline constexpr double scatter_per_degree = 0.3;
/// Above this degree the particles in a node's corners take over: ln(error) gains so much times n for each.
inline constexpr int high_degree = 8;
inline constexpr double rim_growth = 0.009;
/// From this order on, a target on the rim can err hundreds of times more than the others. Each pair may give
/// it this multiple of the allowed error, by an estimate that is several times too high. Where the highest
/// order is not enough, that estimate over this allowance counts against the lists.
inline constexpr int lowest_rim_order = 7;
inline constexpr double taylor_rim_allowance = 30;
/// The share of its worst pair's error at a joint of the spline that two nodes have, if all lies on their
/// rims.
inline constexpr double share_at_joints = 0.2;
/// The share of what is allowed that a local expansion may lose as it passes to a child.
inline constexpr double inheritance_share = 0.02;
/// In the lists, two radii add up to at most this share of the distance to the kernel's singularity.
inline constexpr double largest_listed_ratio = 0.77;
/// Lists know no strengths. They let a pair err by so many `tol` of its own gradient: at the order that it
/// can afford, at the spline's joints, and where ranges of widths overlap. Masses add up, and vortices
/// cancel. These set the speed only.
inline constexpr double listed_for_masses = 10;
inline constexpr double listed_for_vortices = 0.03;
inline constexpr double listed_at_joints = 3;
inline constexpr double listed_overlap = 2;

// ---- The errors that only other lists can remove.
/// Their share of the tolerance. Above it, the lists' own tolerance falls to this share of what the excess
/// asks for, by a factor within these limits.
inline constexpr double list_share = 0.6;
inline constexpr double list_margin = 0.8;
inline constexpr double mildest_tightening = 0.3;
inline constexpr double sharpest_tightening = 1.0 / 256;
/// These errors are bounded for the worst target of a leaf, so it is an outlier only at this multiple.
inline constexpr double list_outlier_factor = 5;

}  // namespace halofmm::accuracy
