// Block time steps: each particle takes the longest step, dt, divided by a power of two.
#pragma once

#include <cmath>
#include <cstdint>

namespace halofmm::cli {

/// Within dt, time counts in *ticks*, which are the shortest step. A step starts at a multiple of its length,
/// so all particles meet at the end of dt.
struct block_steps {
    static constexpr int most_levels = 30;
    static constexpr double usual_eta = 0.025;

    int levels = 1;
    double eta = usual_eta;

    /// Of dt.
    [[nodiscard]] std::int64_t ticks() const { return std::int64_t{1} << (levels - 1); }

    /// The ticks of the longest step that may start `now`, by the criterion of Springel, "The cosmological
    /// simulation code GADGET-2".
    [[nodiscard]] std::int64_t ticks_for(double dt, double softening, double acceleration,
                                         std::int64_t now) const {
        const double longest = acceleration > 0 ? std::sqrt(2 * eta * softening / acceleration) : dt;
        std::int64_t length = ticks();
        for (; length > 1 && (dt > longest || now % length != 0); length /= 2) dt /= 2;
        return length;
    }
};

}  // namespace halofmm::cli
