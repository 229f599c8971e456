// What the translation microkernels read. A kernel translates one solid in each SIMD lane.
//
// Solids have the public layout: degree n starts at n(n+1) with its n+1 real parts, then as many imaginary
// ones. Kernels move whole vectors, so they read up to `solid_padding` numbers past the end of a source and
// add zero to as many past the end of a target.
#pragma once

// NOLINTBEGIN(modernize-avoid-c-arrays): kernels read these, and must not instantiate std::array
namespace halofmm::kernels {

inline constexpr int max_lanes = 16;
inline constexpr int solid_padding = max_lanes;
inline constexpr int max_order = 86;

enum class translation { m2m, m2l, l2l };

enum class coefficients {
    /// Dehnen's M and L as they are.
    plain,
    /// M_n n!/s^n and L_n s^n/n! for a solid of size s, which stay near the strength and the potential.
    /// Shifts are in units of the parent's size (M2M, L2L) or the target's (M2L, whose results are still to
    /// be divided by it).
    scaled,
};

/// Every lane of the kernel must hold a valid translation; spare lanes can read a solid of zeros.
template <class real>
struct translation_batch {
    alignas(64) real x[max_lanes];  ///< the shift: target centre minus source centre
    alignas(64) real y[max_lanes];
    alignas(64) real z[max_lanes];
    alignas(64) real size_ratio[max_lanes];  ///< for scaled coefficients: the other solid's size in that unit
    /// For a scaled M2L: how many degrees the source has. The numbers that follow them must only be finite.
    alignas(64) real degrees[max_lanes];
    const real* source[max_lanes];
    translation kind;
    coefficients form;
    int source_order;  ///< at least 1
    int target_order;
    int left_out = 0;  ///< M2L leaves out the terms whose two degrees are both below it
    /// In the frame of the shift, it may also leave out the orders m from this one on.
    int columns = max_order;
};

/// The constant matrices; see src/solid/operator_tables.hpp.
template <class real>
struct translation_tables {
    const real* multipole_swap;  ///< exchanges the x and z axes; see swap_blocks.hpp
    const real* local_swap;
    /// (-1)^(n+m) C(n+k, n) at ((2 * left_out + m % 2) * stride + k) * stride + n
    const real* binomials;
    int stride;
};

/// Vectors in the array of lane sums.
static constexpr int sum_vectors(int order) { return order * (order + 1) + max_lanes; }

/// Vectors of scratch space that a kernel needs.
static constexpr int scratch_vectors(int order) { return 2 * sum_vectors(order) + 8 * order; }

}  // namespace halofmm::kernels
// NOLINTEND(modernize-avoid-c-arrays)
