// Sums of the irregular harmonics over the far sites of a rectangular lattice in one, two or three
// dimensions.
//
// Ewald's potential of a unit charge, less that of the charge and its near images, is a harmonic function but
// for the r² of a background. These sums are that function's derivatives at zero. Berman and Greengard, "A
// renormalization method for the evaluation of lattice sums", describe the idea.
#pragma once

#include <cstdlib>
#include <vector>

#include "src/tree/geometry.hpp"

namespace halofmm::farfield {

class lattice_sums {
public:
    /// Higher degrees are below rounding.
    static constexpr int degrees = 72;

    /// Lengths are in radii of what is repeated. A spacing of 0 leaves an axis open. Along a line, the
    /// logarithm of the distance is taken in `line_unit`.
    lattice_sums(const tree::point& spacings, double nearest_far, double line_unit);

    /// The mirror symmetries make them real, and zero unless n and m are even.
    [[nodiscard]] double operator()(int n, int m) const { return sums_[n * degrees + std::abs(m)]; }

private:
    std::vector<double> sums_;
};

}  // namespace halofmm::farfield
