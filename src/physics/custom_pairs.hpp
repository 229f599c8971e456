// The direct sums of a user's kernel, which go through the loop that was compiled with it.
#pragma once

#include "kernels/p2p/particles.hpp"
#include "src/physics/interaction.hpp"

namespace halofmm::physics {

/// Throws input_error if the kernel's values contradict its traits.
void check_traits(const custom_kernel& custom);

/// One-sided.
void add_custom_pairs(const interaction& pair, const kernels::near_task& task);

/// The norm of one source's term at one target, in our units.
double custom_magnitude(const interaction& pair, const double* source, const double* strengths,
                        const double* target);

}  // namespace halofmm::physics
