// The profile of a Gaussian charge, as polynomials on equal pieces of ρ = r/w.
#pragma once

// NOLINTBEGIN(modernize-avoid-c-arrays): kernels read these, and must not instantiate std::array
namespace halofmm::kernels {

/// Rung k of the profile is (1 + Pₖ) times that of 1/r. Within `flat` widths, where 1/r would blow up, it is
/// taken at that distance. Each piece has its own polynomial, in a variable from -1/2 to 1/2. That of the
/// last is zero, and serves all beyond the reach, where the profile is 1/r to rounding.
template <class real>
struct blob_table {
    static constexpr bool narrow = sizeof(real) < sizeof(double);
    static constexpr int pieces = 16;
    static constexpr int terms = narrow ? 6 : 15;
    static constexpr int rungs = 4;
    static constexpr double step = narrow ? 0.46875 : 0.625;
    static constexpr double reach = (pieces - 1) * step;
    static constexpr double flat = 1.875;  ///< on the border of two pieces

    /// The same coefficients in two layouts, for simd::look_up. Rung k has those from k × terms on.
    alignas(64) real by_term[rungs * terms][pieces];
    real by_piece[pieces][rungs * terms + 8];
};

template <class real>
struct blob_and_tail {
    blob_table<real> whole;
    blob_table<real> tail;  ///< is nowhere flat, so Pₖ alone gives what the profile lacks of 1/r
};

struct blob_tables : blob_and_tail<float>, blob_and_tail<double> {};

}  // namespace halofmm::kernels
// NOLINTEND(modernize-avoid-c-arrays)
