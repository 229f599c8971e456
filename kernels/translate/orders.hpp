// What the kernel that chooses M2L orders reads. docs/accuracy.md explains the error model.
// All logarithms are to base 2.
#pragma once

#include <cstdint>

// NOLINTBEGIN(modernize-avoid-c-arrays): kernels read these, and must not instantiate std::array
namespace halofmm::kernels {

/// A source node. A multipole power is m·dⁿ for a point mass at distance d.
struct source_summary {
    double centre[3];
    double size;             ///< its radius, unless that is zero
    float log_all_moments;   ///< the largest multipole power of any degree n, over sizeⁿ
    float log_high_moments;  ///< the same over the degrees that a translation may drop
    float log_rim_moments;   ///< the same over the top degrees, to which only points on its rim add
    float log_norm;          ///< the root of the sum of its squared strengths: its moments if none cancelled
    float log_charge;        ///< its power of degree 0
};

inline constexpr int lowest_pair_order = 3;
/// Of expansions that are formed in float, whose M2M and L2L hold factorials; and of an M2L in float.
inline constexpr int highest_float_order = 18;
inline constexpr int highest_float_pair = 28;

/// The terms of an M2L fall with their degrees, and so does their rounding. Only those whose two degrees are
/// both below `wide` need double.
struct pair_order {
    std::uint8_t all;
    std::uint8_t wide;
};

struct order_task {
    const source_summary* summaries;
    const std::uint32_t* sources;  ///< `count` indices of summaries
    int count;
    double centre[3];  ///< of the target
    float log_size;
    float log_radius;
    float near_side;          ///< how far towards its radius a node's near side lies, as errors weigh it
    float log_fill;           ///< how much of the error at its radius the target's points feel
    float log_budget[3];      ///< the error allowed for one pair, in the potential, gradient and Hessian
    float log_rim_budget[3];  ///< the same at a single target on the rim
    float log_loosest;        ///< the error allowed relative to the pair's own field
    int highest;
    pair_order* orders;  ///< the result, one for each source
};

struct order_outcome {
    int highest;
    int highest_wide;
    int highest_for_sources;  ///< the degrees beyond serve the target alone
    /// From this degree on, no source would matter even if nothing in it cancelled.
    int last_visible;
    /// The most that multipoles formed in float would exceed a pair's budget by; huge if a pair is out of its
    /// range.
    float log_float_excess;
};

}  // namespace halofmm::kernels
// NOLINTEND(modernize-avoid-c-arrays)
