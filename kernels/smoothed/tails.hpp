// What the microkernel on the tails of Gaussian cores reads. A tail is what a core's field lacks of a point
// vortex's.
#pragma once

#include "kernels/p2p/particles.hpp"

namespace halofmm::kernels {

struct tail_task {
    near_task sum;  ///< of a curl, with any number of sources; `size` is a width near that of the narrowest
    /// The inverses of what may be left out of a channel's gradient and Hessian at one target.
    double gradient_weight;
    double hessian_weight;
    /// Likewise what float may round, as a multiple of that.
    double rounding_share;
    void* scratch;  ///< aligned to 64 bytes, with tail_scratch_bytes()
};

static constexpr std::size_t tail_column(std::size_t sources) {
    return (sources + 2 * particle_padding) / 16 * 16;
}
static constexpr std::size_t tail_scratch_bytes(std::size_t sources) {
    return 11 * sizeof(double) * tail_column(sources);
}

struct tail_outcome {
    int targets;  ///< so many of the first are done; float stops where it would round too much
    double pairs;
};

}  // namespace halofmm::kernels
