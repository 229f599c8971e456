// The field of all far images of a periodic cube, with Ewald's conventions.
//
// Ewald's potential of a unit charge, less that of the charge and its near images, is 2πr²/(3V) plus a
// harmonic function with the cube's symmetry. That function's derivatives at zero are lattice sums of the
// irregular harmonics, so it acts on the cube's multipole like one M2L. Berman and Greengard, "A
// renormalization method for the evaluation of lattice sums", describe the idea; the sums here are split as
// Ewald's are.
#pragma once

namespace halofmm::farfield {

/// Adds all but background_curvature() to the cube's local expansion. Both solids are about the cube's
/// centre, and scaled by the radius of its sphere.
void add_far_images(const double* multipole, double second_moment, int order, double period, double* local);

/// The background that neutralises a unit charge has the potential r² times this, which no solid can hold.
double background_curvature(double period);

}  // namespace halofmm::farfield
