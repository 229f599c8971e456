// The field of a slab or a wire from several periods away. Its waves along the periodic axes have died out
// there, and what is left is the field of charged planes or lines.
#pragma once

#include <complex>

#include "src/reference/source_cells.hpp"

namespace halofmm::reference {

/// Positions along the open axes, from some centre, as complex numbers. A slab's are real.
class open_plane {
public:
    /// About the centre of the box.
    explicit open_plane(const tree::periodic_box& space);

    [[nodiscard]] std::complex<double> part_of(const double* vector) const {
        return {vector[axes[0]], axes.size() > 1 ? vector[axes[1]] : 0};
    }
    [[nodiscard]] std::complex<double> place_of(const double* position) const {
        return part_of(position) - centre_;
    }

    std::vector<int> axes;
    double radius = 0;  ///< of the box

private:
    std::complex<double> centre_;
};

/// Adds it for the sources at `places`, which lie in `space`. The targets lie at least twice its radius away.
void add_mean_field(const tree::periodic_box& space, const source_rows& sources, source_block places,
                    double decay, target_block& onto);

}  // namespace halofmm::reference
