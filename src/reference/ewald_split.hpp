// How Ewald's sum is shared between its two parts, and how finely each is resolved.
#pragma once

#include "src/reference/source_cells.hpp"

namespace halofmm::reference {

/// The series along one axis. An open axis gets a period so long that no image reaches a target.
struct series_axis {
    double period;
    double centre;  ///< of the mesh
    int waves;      ///< the highest wave number
    int spacings;   ///< of the mesh in a period; even
    int mesh_side;  ///< in spacings, as far as there are sources; even
};

struct ewald_split {
    double widths_to_cutoff;  ///< beyond so many widths, a Gaussian blob counts as a point
    double cutoff;            ///< of the sum over pairs
    double wave_reach;        ///< the series keeps the wave vectors up to 2π times this
    double open_reach;        ///< along the open axes, the series' kernel ends here
    int spline_order;         ///< even
    std::array<series_axis, 3> axes;

    [[nodiscard]] double blob_width() const { return cutoff / widths_to_cutoff; }
};

struct ewald_problem {
    tree::periodic_box space;  ///< as far as the sources reach
    tree::box target_bounds;
    std::size_t sources;
    std::size_t targets;
};

/// Parts of the sum are cut off where they have fallen by e to this power. `accuracy` is as in direct_sum.
double decay_for(const physics::model& model, double accuracy);

/// The fastest for evenly spread sources.
ewald_split choose_split(const ewald_problem& problem, double decay);

}  // namespace halofmm::reference
