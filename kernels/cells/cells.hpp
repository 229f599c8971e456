// What the microkernels of the methods on cubic cells read.
#pragma once

#include <cstddef>
#include <cstdint>

// NOLINTBEGIN(modernize-avoid-c-arrays): kernels read these, and must not instantiate std::array
namespace halofmm::kernels {

/// Coordinates, padded by `particle_padding`.
struct point_columns {
    const double* axis[3];
    int count;
};

/// Columns of strengths lie `stride` apart: one for each component, or three for the dipoles.
struct point_sources {
    point_columns at;
    const double* strengths;
    const double* dipoles;  ///< or null
    std::size_t stride;
};

/// How many derivatives there are up to each order: the value; x y z; xx yy zz xy xz yz.
inline constexpr int derivative_count[3] = {1, 4, 10};

/// Column `derivative * components + component` of the field starts at that multiple of `stride`.
struct point_targets {
    point_columns at;
    double* field;
    std::size_t stride;
    int derivatives;  ///< their highest order
};

/// Spectra are cut into chunks of four complex numbers. One chunk of every transfer vector fits the L1 cache.
inline constexpr int spectrum_chunk = 8;

/// A cell in a group of translations. The places of a target and a source add up to their transfer vector's.
struct placed_cell {
    std::uint32_t index;
    std::int32_t place;
};

/// One chunk of the products of some sources' spectra with those of their transfers to up to eight targets.
struct spectral_task {
    const double* transfers;  ///< chunks, by place
    const double* spectra;    ///< chunks, by the index of the source
    std::size_t upcoming;     ///< how far from `spectra` the chunks to prefetch lie
    const placed_cell* sources;
    int source_count;
    const placed_cell* targets;
    int target_count;
    double* sums;  ///< a chunk for each of `targets` in turn, `sum_stride` apart, to add to
    std::size_t sum_stride;
};

}  // namespace halofmm::kernels
// NOLINTEND(modernize-avoid-c-arrays)
