// What the microkernels on particles read. Particles are always held in double, as a struct of arrays.
// Kernels read up to `particle_padding` numbers past the end of an input array and ignore them.
#pragma once

#include <cstdint>

// NOLINTBEGIN(modernize-avoid-c-arrays): kernels read these, and must not instantiate std::array
namespace halofmm::kernels {

inline constexpr int particle_padding = 16;

struct source_arrays {
    const double* x;
    const double* y;
    const double* z;
    const double* strength;
    int count;
};

struct field_arrays {
    double* potential;
    double* gradient[3];
};

struct target_arrays {
    const double* x;
    const double* y;
    const double* z;
    field_arrays field;
    int count;
};

/// Where an expansion with scaled coefficients stands.
struct expansion_site {
    double centre[3];
    double size;
    int order;
};

/// Particles [begin, end) of some arrays.
struct particle_range {
    std::uint32_t begin;
    std::uint32_t end;
};

/// The most sources, and the most targets, of one near_task.
inline constexpr int near_capacity = 512;

/// A direct sum over some ranges of sources.
struct near_task {
    target_arrays targets;
    source_arrays sources;  ///< what `ranges` index
    const particle_range* ranges;
    int range_count;
    /// If not null, the targets have these strengths and act on the sources too, whose field is `reaction`.
    /// No source may then coincide with a target.
    const double* target_strength;
    field_arrays reaction;
    /// The float kernel rounds positions relative to this point and length, which should be the targets'.
    double centre[3];
    double size;
    /// It refuses if two particles are closer than this, in units of `size`, or numbers leave its range.
    float closest;
};

struct near_outcome {
    bool done;
    /// From the float kernel, to judge its rounding: the sums of the squares of q/r and q/r² at the centre,
    /// with r in units of `size` and at least 1.
    float potential_terms2;
    float gradient_terms2;
};

}  // namespace halofmm::kernels
// NOLINTEND(modernize-avoid-c-arrays)
