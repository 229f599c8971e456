// The profile of a Gaussian charge, as polynomials on equal pieces of ρ = r/w.
#pragma once

// NOLINTBEGIN(modernize-avoid-c-arrays): kernels read these, and must not instantiate std::array
namespace halofmm::kernels {

/// Rung k of the profile is (1 + Pₖ) times that of 1/r. Within `flat` widths, where 1/r would blow up, it is
/// taken at that distance. Each piece has its own polynomial, in a variable from -1/2 to 1/2. That of the
/// last is zero, and serves all beyond the reach, where the profile is 1/r to rounding.
///
/// An instruction set that can permute 16 numbers holds each coefficient of all pieces in a register. The
/// others load each lane's piece from memory, where pieces cost nothing and terms do.
template <class real, bool Permuted>
struct blob_table {
    static constexpr bool narrow = sizeof(real) < sizeof(double);
    static constexpr int pieces = Permuted ? 16 : 121;
    static constexpr int terms = Permuted ? (narrow ? 6 : 15) : (narrow ? 4 : 8);
    static constexpr int rungs = 4;
    static constexpr double reach = narrow ? 7.03125 : 9.375;
    static constexpr double step = reach / (pieces - 1);
    static constexpr double flat = 1.875;  ///< on the border of two pieces

    /// Coefficient i of rung k lies at (k × terms + i) × `term_stride` + piece × `piece_stride`.
    static constexpr int term_stride = Permuted ? pieces : 1;
    static constexpr int piece_stride = Permuted ? 1 : rungs * terms;
    alignas(64) real numbers[pieces * rungs * terms];
};

template <class real, bool Permuted>
struct blob_and_tail {
    blob_table<real, Permuted> whole;
    blob_table<real, Permuted> tail;  ///< is nowhere flat, so Pₖ alone gives what the profile lacks of 1/r
};

struct blob_tables : blob_and_tail<float, true>,
                     blob_and_tail<double, true>,
                     blob_and_tail<float, false>,
                     blob_and_tail<double, false> {};

}  // namespace halofmm::kernels
// NOLINTEND(modernize-avoid-c-arrays)
