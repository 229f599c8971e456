// Minimal bounding spheres, which make the tightest centres and radii for expansions.
#pragma once

#include <cstddef>

namespace halofmm {

template <class real>
struct sphere {
    real x, y, z, r;
};

/// The smallest sphere around n points, up to rounding, which enlarges it. No points give all zeros.
/// Throws std::invalid_argument if the square of a distance is not a finite double.
sphere<float> bounding_sphere(std::size_t n, const float* x, const float* y, const float* z);
sphere<double> bounding_sphere(std::size_t n, const double* x, const double* y, const double* z);

/// The same around spheres.
sphere<float> bounding_sphere(const sphere<float>* begin, const sphere<float>* end);
sphere<double> bounding_sphere(const sphere<double>* begin, const sphere<double>* end);

}  // namespace halofmm
