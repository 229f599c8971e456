// Picks the sources that may be neighbours of some targets.
#pragma once

#include "kernels/neighbours/reach.hpp"
#include "kernels/simd/simd.hpp"

namespace halofmm::kernels {

/// Distances are taken as (target - source) - shift, which rounds alike from both sides. So a pair at the
/// very radius is found for both of its particles or for neither, and the gap to a box rounds to no more than
/// the distance of any target in it.
template <class S>
int in_reach(const reach_sources& sources, const double* shift, const reach_targets& targets, int* found) {
    using vec = typename S::vec;
    const reach_sources from = sources;  // copies, which the stores to `found` cannot change
    const reach_targets to = targets;
    const double moved[3] = {shift[0], shift[1], shift[2]};
    const auto margins = [&](int first) {
        vec distance2{};
#pragma GCC unroll 3
        for (int axis = 0; axis < 3; ++axis) {
            const vec x = S::load(from.axes[axis] + first);
            const vec signed_gap =
                S::maximum((to.low[axis] - x) - moved[axis], moved[axis] - (to.high[axis] - x));
            const vec gap = S::maximum(signed_gap, vec{});
            distance2 += gap * gap;
        }
        return S::maximum(S::load(from.radius2 + first), S::broadcast(to.radius2)) - distance2;
    };
    int* end = found;
    for (int first = 0; first < from.count; first += S::lanes) {
        const vec margin = margins(first);
        const int left = from.count - first;
        end = S::append_above(left < S::lanes ? S::first(margin, left) : margin, vec{}, first, end);
    }
    return static_cast<int>(end - found);
}

}  // namespace halofmm::kernels
