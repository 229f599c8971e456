// What the microkernels on particles read. Particles are always held in double, as a struct of arrays.
// Kernels read up to `particle_padding` numbers past the end of an input array and ignore them.
#pragma once

#include <cstddef>
#include <cstdint>

#include "kernels/p2p/law.hpp"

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

/// Where an expansion with scaled coefficients stands.
struct expansion_site {
    double centre[3];
    double size;
    int order;
};

/// Numbers of scratch space that L2P needs.
static constexpr int l2p_scratch(int order) { return 10 * order * (order + particle_padding); }

/// Particles [begin, end) of some arrays.
struct particle_range {
    std::uint32_t begin;
    std::uint32_t end;
};

/// The most sources, and the most targets, of one near_task.
inline constexpr int near_capacity = 512;

/// The particles on one side of a direct sum. Their columns lie a stride apart; those that the law or their
/// side does not use may be null.
struct particle_arrays {
    const double* axes[3];
    const double* width2;  ///< squared
    const double* strengths;
    std::ptrdiff_t strength_stride;
    const double* traits;
    std::ptrdiff_t trait_stride;
    double* field;
    std::ptrdiff_t field_stride;
    /// Of targets. Of sources, so many of the first have fields that a mutual sum may add zero to.
    int count;
};

inline constexpr std::uint32_t no_source = 0xffffffff;

/// A target and a few sources, by their places among those of a near_task.
struct pair_tile {
    std::uint32_t target;
    particle_range sources;
};

/// Room for the tiles that the float kernel leaves out.
inline constexpr int close_tile_capacity = near_capacity;

enum class pairing : std::uint8_t {
    one_sided,
    mutual,  ///< the targets act on the sources too, none of which is a target
    within,  ///< the sources are the targets, and each two of them meet once
};

/// A direct sum over some ranges of sources. In double, distances and widths must stay below 10¹⁵.
struct near_task {
    law pair;
    particle_arrays targets;
    particle_arrays sources;  ///< what `ranges` index
    const particle_range* ranges;
    int range_count;
    pairing sides;
    /// If not null: for each target, the source that is the same particle and does not act on it, or
    /// no_source.
    const std::uint32_t* self;
    /// The float kernel rounds positions relative to this point and length, which should be the targets'.
    double centre[3];
    double size;
    /// It leaves out each tile with a pair closer than this, in units of `size`, and lists it in
    /// `close_tiles`. Such tiles may reach beyond the last source.
    float closest;
    pair_tile* close_tiles;
};

struct near_outcome {
    /// The float kernel does nothing if too many tiles are close, or numbers leave its range.
    bool done;
    int close_tiles;
    float nearest2;  ///< the least squared distance that it summed, in units of `size`
};

}  // namespace halofmm::kernels
// NOLINTEND(modernize-avoid-c-arrays)
