// The Fourier transform of a Gaussian blob's potential.
//
// Along open axes 1/r is cut off beyond the farthest target, which makes its transform smooth, as in Vico,
// Greengard and Ferrando, "Fast convolution with free-space Green's functions". A series then serves there
// too.
#pragma once

#include "src/reference/ewald_split.hpp"

namespace halofmm::reference {

/// By the wave numbers along x, y and z, from 0 on. z runs fastest.
std::vector<double> wave_weights(const tree::periodic_box& space, const ewald_split& split);

}  // namespace halofmm::reference
