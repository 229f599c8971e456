// What the microkernel on the tails of Gaussian cores reads. A tail is what a core's field lacks of a point
// vortex's.
#pragma once

#include "kernels/p2p/particles.hpp"

// NOLINTBEGIN(modernize-avoid-c-arrays): kernels read these, and must not instantiate std::array
namespace halofmm::kernels {

/// erfc(ρ/√2) exp(ρ²/2) as a polynomial in a variable that runs linearly with 1/(ρ + c), from -1 at
/// ρ = `farthest` to 1 at ρ = 0.
template <class real>
struct tail_fit {
    static constexpr bool narrow = sizeof(real) < sizeof(double);
    static constexpr int terms = narrow ? 8 : 20;
    static constexpr double c = 4;
    static constexpr double farthest = narrow ? 5 : 9;
    static constexpr double slope = 2 * c * (c + farthest) / farthest;
    static constexpr double offset = slope / c - 1;

    real coefficients[terms];
};

struct tail_fits {
    tail_fit<float> float32;
    tail_fit<double> float64;
};

struct tail_task {
    near_task sum;  ///< of a curl, with any number of sources; `size` is a width near that of the narrowest
    /// The inverses of what may be left out of a channel's gradient and Hessian at one target.
    double gradient_weight;
    double hessian_weight;
    /// Likewise what float may round, as a multiple of that.
    double rounding_share;
    const tail_fits* fits;
    void* scratch;  ///< aligned to 64 bytes, with tail_scratch_bytes()
};

static constexpr std::size_t tail_column(std::size_t sources) {
    return (sources + 2 * particle_padding) / 16 * 16;
}
static constexpr std::size_t tail_scratch_bytes(std::size_t sources) {
    return 10 * sizeof(double) * tail_column(sources);
}

struct tail_outcome {
    int targets;  ///< so many of the first are done; float stops where it would round too much
    double pairs;
};

}  // namespace halofmm::kernels
// NOLINTEND(modernize-avoid-c-arrays)
