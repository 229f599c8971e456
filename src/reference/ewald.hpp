// Ewald's sum, with a metallic boundary, a neutralising background and zero mean potential.
//
// Each source is split into a Gaussian blob, whose periodic field is a short Fourier series, and the rest,
// which ends within half a period: the kernel itself less the blob, at the nearest image. It shares nothing
// with the lattice sums of the far field, which it is there to check.
#pragma once

#include "kernels/table.hpp"
#include "src/reference/particle_rows.hpp"

namespace halofmm::reference {

/// Positions lie in the cube. `accuracy` is as in direct_sum.
void add_ewald_sum(const source_rows& sources, target_block& targets, double accuracy,
                   const kernels::table& table);

}  // namespace halofmm::reference
