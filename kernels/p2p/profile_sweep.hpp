// The first half of a direct sum: the ladder of each pair in a slab.
#pragma once

#include "kernels/p2p/near_block.hpp"
#include "kernels/p2p/profiles.hpp"

namespace halofmm::kernels {

/// What the sweep notes of the distances, which matters in float.
template <class S>
struct close_pairs {
    typename S::vec nearest2 = S::broadcast(1e30F);
    int tiles = 0;  ///< that were left out; it may exceed the room for them
};

template <class S, profile Radial, int Depth>
class profile_sweep {
    using real = typename S::real;
    using vec = typename S::vec;
    using slab = pair_slab<S>;
    static constexpr bool narrow = near_block<S>::narrow;
    static constexpr int rungs = rung_count(Radial, Depth);
    static constexpr int stride = slab::most_targets * rungs;
    static constexpr real reach2 =
        Radial == profile::blob ? blob_table_of<S>::reach * blob_table_of<S>::reach : 1;

public:
    static void run(near_block<S>& block, const slab& part, close_pairs<S>& seen) {
        with_constant<slab::most_targets>(
            part.targets, [&](auto targets) { sweep<decltype(targets)::value>(block, part, seen); });
    }

private:
    /// Most pairs are neither close nor within the reach of a width, and so need no selects.
    template <int Targets>
    static void sweep(near_block<S>& block, const slab part, close_pairs<S>& seen) {
        int unusual[slab::most_sources / S::lanes];
        const int* const end = sweep_usual<Targets>(block, part, seen, unusual);
        for (const int* i = unusual; i != end; ++i)
            with_care<Targets>(block, part.first_target, *i,
                               part.ladders + (*i - part.begin) / S::lanes * stride, seen);
    }

    /// Lists the vectors of sources that have other pairs.
    template <int Targets>
    [[gnu::always_inline]] static int* sweep_usual(const near_block<S>& block, const slab& part,
                                                   close_pairs<S>& seen, int* unusual) {
        constexpr profile usual = has_reach(Radial) ? profile::singular : Radial;
        const auto radial = profiles_for<spacing::moderate>(block);
        // Where a set has both ways to a square root, the divider works beside the multipliers.
        const auto by_divider = profiles_for<spacing::apart>(block);
        real targets[Targets][3];
        real floor2 = narrow ? block.task.closest * block.task.closest : real(1e-30);
        unrolled<Targets>([&](int t) {
            unrolled<3>([&](int c) { targets[t][c] = block.targets.axes[c][part.first_target + t]; });
            if (has_reach(Radial) && reach2 * block.targets.width2[part.first_target + t] > floor2)
                floor2 = reach2 * block.targets.width2[part.first_target + t];
        });
        const int diagonal_end = block.task.sides == pairing::within ? part.first_target + Targets : 0;
        vec nearest2 = seen.nearest2;
        vec* out = part.ladders;
        for (long i = part.begin; i < part.end; i += S::lanes, out += stride) {
            vec r2[Targets];
            unrolled<Targets>([&](int t) { r2[t] = distance2(block, targets[t], i); });
            vec least2 = r2[0];
            unrolled<Targets - 1>([&](int t) { least2 = S::minimum(least2, r2[t + 1]); });
            vec limit2 = S::broadcast(floor2);
            if constexpr (has_reach(Radial))
                limit2 = S::maximum(limit2, reach2 * S::load(block.sources.width2 + i));
            if (__builtin_expect(i < diagonal_end || S::any_less(least2, limit2), 0)) {
                *unusual++ = static_cast<int>(i);
                continue;
            }
            if constexpr (narrow) nearest2 = S::minimum(nearest2, least2);
            unrolled<Targets>([&](int t) __attribute__((always_inline)) {
                const vec w2 = width2(block, part.first_target + t, i);
                const ladder<S> f = !narrow && t % 2 == 0 ? by_divider.template at<usual, Depth>(r2[t], w2)
                                                          : radial.template at<usual, Depth>(r2[t], w2);
                unrolled<rungs>([&](int k) { out[t * rungs + k] = f.g[k]; });
            });
        }
        seen.nearest2 = nearest2;
        return unusual;
    }

    static int larger(int a, int b) { return a > b ? a : b; }

    template <int Targets>
    [[gnu::noinline]] static void with_care(near_block<S>& block, int first, int i, vec* out,
                                            close_pairs<S>& seen) {
        if constexpr (has_width(Radial)) block.know_widths();
        const auto radial = profiles_for < narrow ? spacing::apart : spacing::any > (block);
        const vec place = S::lane_numbers() + static_cast<real>(i);
        for (int t = first; t < first + Targets; ++t, out += rungs) {
            const int first_paired = block.task.sides == pairing::within ? t + 1 : 0;
            const auto is_paired = place >= static_cast<real>(first_paired);
            const vec r2 =
                is_paired
                    ? distance2(
                          block,
                          {block.targets.axes[0][t], block.targets.axes[1][t], block.targets.axes[2][t]}, i)
                    : S::broadcast(1);
            if (narrow && is_left_out(block,
                                      {std::uint32_t(t),
                                       {std::uint32_t(larger(i, first_paired)), std::uint32_t(i + S::lanes)}},
                                      r2, seen)) {
                unrolled<rungs>([&](int k) { out[k] = vec{}; });
                continue;
            }
            // Without a width, a particle's pair with itself is singular and gives nothing.
            vec w2 = width2(block, t, i);
            if constexpr (!narrow && has_width(Radial)) w2 = place == block.self[t] ? vec{} : w2;
            vec per_width{};
            if constexpr (has_reach(Radial))
                per_width = S::minimum(S::load(block.sources.per_width + i),
                                       S::broadcast(block.targets.per_width[t]));
            const ladder<S> f = has_reach(Radial) && !S::any_less(r2, reach2 * w2)
                                    ? radial.template at<profile::singular, Depth>(r2, w2)
                                    : radial.template at<Radial, Depth>(r2, w2, per_width);
            unrolled<rungs>([&](int k) { out[k] = is_paired ? f.g[k] : vec{}; });
        }
    }

    [[gnu::always_inline]] static bool is_left_out(const near_block<S>& block, pair_tile tile, vec r2,
                                                   close_pairs<S>& seen) {
        if (!S::any_less(r2, S::broadcast(block.task.closest * block.task.closest))) {
            seen.nearest2 = S::minimum(seen.nearest2, r2);
            return false;
        }
        if (seen.tiles < close_tile_capacity) block.task.close_tiles[seen.tiles] = tile;
        ++seen.tiles;
        return true;
    }

    template <spacing Known>
    static profiles<S, Known> profiles_for(const near_block<S>& block) {
        return {static_cast<real>(block.task.pair.wavenumber / block.scale), block.task.pair.blob};
    }

    [[gnu::always_inline]] static vec distance2(const near_block<S>& block, const real (&target)[3], long i) {
        vec s[3];
        unrolled<3>([&](int c) { s[c] = S::load(block.sources.axes[c] + i) - target[c]; });
        return s[0] * s[0] + s[1] * s[1] + s[2] * s[2];
    }

    [[gnu::always_inline]] static vec width2(const near_block<S>& block, int target, long i) {
        if constexpr (!has_width(Radial)) return vec{};
        return S::maximum(S::load(block.sources.width2 + i), S::broadcast(block.targets.width2[target]));
    }
};

}  // namespace halofmm::kernels
