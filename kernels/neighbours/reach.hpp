// What the microkernel of the neighbour search reads.
#pragma once

namespace halofmm::kernels {

// NOLINTBEGIN(modernize-avoid-c-arrays): kernels read these, and must not instantiate std::array

/// Columns that are padded by `particle_padding`.
struct reach_sources {
    const double* axes[3];
    const double* radius2;
    int count;
};

/// A box around some targets, which may be one point.
struct reach_targets {
    double low[3];
    double high[3];
    double radius2;  ///< the largest
};

// NOLINTEND(modernize-avoid-c-arrays)

}  // namespace halofmm::kernels
