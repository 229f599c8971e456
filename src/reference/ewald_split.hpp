// How Ewald's sum is shared between its two parts, and how finely each is resolved.
#pragma once

#include "src/physics/model.hpp"

namespace halofmm::reference {

/// Lengths are in periods.
struct ewald_split {
    double widths_to_cutoff;  ///< beyond so many widths, a Gaussian blob counts as a point
    double cutoff;            ///< of the sum over pairs
    double wave_reach;        ///< the series keeps the wave vectors up to 2π times this
    int spline_order;         ///< even
    int mesh_side;            ///< in spacings; even

    [[nodiscard]] double blob_width() const { return cutoff / widths_to_cutoff; }
};

/// The fastest for evenly spread sources. `accuracy` is as in direct_sum.
ewald_split choose_split(const physics::model& model, double accuracy, std::size_t sources,
                         std::size_t targets);

}  // namespace halofmm::reference
