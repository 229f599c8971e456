// What an order means for each method. The numbers come from the errors that probe.hpp measures.
#pragma once

#include <halofmm/options.hpp>

#include "src/farfield/interpolated/operators/basis.hpp"

namespace halofmm::farfield {

struct recipe {
    halofmm::method method;
    /// The points along an edge of the inner surface, or of the Chebyshev grid.
    int order;
    /// Whether M2L has the method's tables, or is summed_m2l().
    bool tabulated = true;

    [[nodiscard]] surface_orders surfaces() const;
    [[nodiscard]] double svd_cut() const;

    /// Names all of the above.
    [[nodiscard]] std::string description() const;
};

inline constexpr int lowest_cell_order = 2;

/// How much one more order divides the error by, for a kernel like 1/r.
double gain_per_order(method which);

/// As the program spells it.
std::string name_of(method which);

}  // namespace halofmm::farfield
