// The direct sum. A few targets at a time sweep over the packed sources, with their sums in registers.
#pragma once

#include "kernels/p2p/actions.hpp"
#include "kernels/p2p/core_sweep.hpp"
#include "kernels/p2p/near_block.hpp"

namespace halofmm::kernels {

template <class S, profile Radial, action Effect, bool Mutual>
class sweep {
    using real = typename S::real;
    using vec = typename S::vec;
    using side = typename near_block<S>::side;
    static constexpr bool narrow = near_block<S>::narrow;
    static constexpr action_shape shape = shape_of(Effect);
    /// Float leaves close pairs to double, and two leaves that meet once share no position unless they
    /// differ in their widths.
    static constexpr bool may_touch = !narrow && (!Mutual || has_width(Radial));
    /// The polynomials of the costly profiles keep the multipliers busy by themselves.
    static constexpr int tile = shape.fields > 7 || Radial == profile::blob
                                    ? 1
                                    : (shape.fields > 4 ? 1 : 2) + S::registers / 32;

public:
    static near_outcome run(near_block<S>& block) {
        const profiles<S, may_touch> radial{static_cast<real>(block.task.pair.wavenumber / block.scale),
                                            block.task.pair.blob};
        spacing seen{S::broadcast(block.task.closest * block.task.closest), S::broadcast(no_pair2)};
        int listed = 0;
        for (int first = 0; first < block.targets.count; first += tile) {
            int close[near_capacity / S::lanes];
            seen.close = close;
            run_tile(block, radial, first, seen);
            if (listed + (seen.close - close) > close_tile_capacity) return {};
            for (const int* i = close; i != seen.close; ++i)
                block.task.close_tiles[listed++] = {span_of(first, tile), span_of(*i, S::lanes)};
        }
        return {true, listed, static_cast<float>(S::least(seen.nearest2))};
    }

private:
    static constexpr real no_pair2 = 1e30F;

    /// What the float kernel notes of the distances.
    struct spacing {
        vec closest2;
        vec nearest2;
        int* close = nullptr;  ///< where to append the first source of a vector that is left out
    };

    static particle_range span_of(int first, int count) {
        return {static_cast<std::uint32_t>(first), static_cast<std::uint32_t>(first + count)};
    }

    /// What one side of a vector of pairs brings along.
    struct party {
        vec axes[3];
        vec width2;
        vec per_width;
        vec strengths[most_strengths];
        vec traits[most_traits];

        template <class Load>
        [[gnu::always_inline]] party(const side& from, Load load) {
            unrolled<3>([&](int c) __attribute__((always_inline)) { axes[c] = load(from.axes[c]); });
            width2 = load(from.width2), per_width = load(from.per_width);
            unrolled<most_strengths>([&](int c) __attribute__((always_inline)) {
                strengths[c] = load(from.strengths[c]);
            });
            unrolled<most_traits>([&](int c)
                                      __attribute__((always_inline)) { traits[c] = load(from.traits[c]); });
        }
    };

    /// A tile of targets against a vector of sources.
    struct pairs {
        vec s[tile][3];  ///< from the target to the source
        vec r2[tile];
        vec width2[tile];
        vec per_width[tile];
    };

    using tile_sums = vec[tile][shape.fields];

    [[gnu::always_inline]] static void run_tile(near_block<S>& block, const profiles<S, may_touch>& radial,
                                                int first, spacing& seen) {
        tile_sums sums = {};
        if constexpr (tile > 1 || Mutual) {
            for_profiles(
                block, radial, first,
                seen, [&](int i, const pairs& apart, const ladder<S>* f) __attribute__((always_inline)) {
                    act(block, first, i, apart, f, sums);
                });
        } else {
            // A wide action waiting for its one square root would fill the CPU's queue, so all roots come
            // first.
            constexpr int rungs = Radial == profile::wave ? 4 : shape.depth + 1;
            vec stored[near_capacity / S::lanes][rungs];
            const int* close = seen.close;
            for_profiles(
                block, radial, first,
                seen, [&](int i, const pairs&, const ladder<S>* f) __attribute__((always_inline)) {
                    unrolled<rungs>([&](int k) { stored[i / S::lanes][k] = f->g[k]; });
                });
            for (; close != seen.close; ++close)
                unrolled<rungs>([&](int k) { stored[*close / S::lanes][k] = vec{}; });
            for (int i = 0, at = 0; i < block.sources.count; i += S::lanes, ++at) {
                ladder<S> f{};
                unrolled<rungs>([&](int k) { f.g[k] = stored[at][k]; });
                act(block, first, i, separate(block, first, i, vec{}), &f, sums);
            }
        }
#pragma GCC unroll 4
        for (int t = 0; t < tile; ++t)
            unrolled<shape.fields>([&](int c) { block.targets.fields[c][first + t] = S::sum(sums[t][c]); });
    }

    /// Calls `use(first source, pairs, their ladders)` for each vector of sources that is not left out.
    template <class Use>
    [[gnu::always_inline]] static void for_profiles(const near_block<S>& block,
                                                    const profiles<S, may_touch>& radial, int first,
                                                    spacing& seen, Use use) {
        vec place = S::lane_numbers();
        for (int i = 0; i < block.sources.count; i += S::lanes, place += S::lanes) {
            // All distances first: their long dependency chains then overlap.
            const pairs apart = separate(block, first, i, place);
            if constexpr (narrow) {
                vec least2 = apart.r2[0];
                unrolled<tile - 1>([&](int t) { least2 = S::minimum(least2, apart.r2[t + 1]); });
                if (__builtin_expect(S::any_less(least2, seen.closest2), 0)) {
                    *seen.close++ = i;
                    // Else GCC sees the targets unchanged on this path, and carries them through the stack on
                    // both.
                    asm volatile("" ::: "memory");
                    continue;
                }
                seen.nearest2 = S::minimum(seen.nearest2, least2);
            }
            ladder<S> f[tile];
            if (__builtin_expect(are_singular(apart), Radial == profile::spline)) {
                climb<profile::singular>(radial, apart, f);
                use(i, apart, f);
            } else {
                climb<Radial>(radial, apart, f);
                use(i, apart, f);
            }
        }
    }

    template <profile Used>
    [[gnu::always_inline]] static void climb(const profiles<S, may_touch>& radial, const pairs& apart,
                                             ladder<S>* f) {
#pragma GCC unroll 4
        for (int t = 0; t < tile; ++t)
            f[t] = radial.template at<Used, shape.depth>(apart.r2[t], apart.width2[t], apart.per_width[t]);
    }

    [[gnu::always_inline]] static pairs separate(const near_block<S>& block, int first, int i, vec place) {
        const party source = sources_at(block, i);
        pairs apart;
#pragma GCC unroll 4
        for (int t = 0; t < tile; ++t) {
            const party target = target_at(block, first + t);
            vec* s = apart.s[t];
            unrolled<3>([&](int c) { s[c] = source.axes[c] - target.axes[c]; });
            apart.r2[t] = s[0] * s[0] + s[1] * s[1] + s[2] * s[2];
            apart.width2[t] = S::maximum(source.width2, target.width2);
            apart.per_width[t] = S::minimum(source.per_width, target.per_width);
            // Without a width, a particle's pair with itself is singular and gives nothing.
            if constexpr (may_touch)
                apart.width2[t] = place == block.self[first + t] ? vec{} : apart.width2[t];
        }
        return apart;
    }

    /// Whether all pairs are beyond the reach of a profile that has one.
    [[gnu::always_inline]] static bool are_singular(const pairs& apart) {
        if constexpr (!has_reach(Radial)) return false;
        constexpr real reach2 =
            Radial == profile::blob ? blob_table_of<S>::reach * blob_table_of<S>::reach : 1;
        vec margin = apart.r2[0] - reach2 * apart.width2[0];
        unrolled<tile - 1>(
            [&](int t) { margin = S::minimum(margin, apart.r2[t + 1] - reach2 * apart.width2[t + 1]); });
        return !S::any_less(margin, vec{});
    }

    [[gnu::always_inline]] static void act(near_block<S>& block, int first, int i, const pairs& apart,
                                           const ladder<S>* f, tile_sums& sums) {
        const party source = sources_at(block, i);
#pragma GCC unroll 4
        for (int t = 0; t < tile; ++t) {
            actions<S>{f[t].g, apart.s[t]}.template add<Effect>(source.strengths,
                                                                target_at(block, first + t).traits, sums[t]);
        }
        if constexpr (Mutual) react(block, first, i, apart, f);
    }

    [[gnu::always_inline]] static void react(near_block<S>& block, int first, int i, const pairs& apart,
                                             const ladder<S>* f) {
        const party source = sources_at(block, i);
        const auto stored = [&](int c) -> vec& {
            return *reinterpret_cast<vec*>(block.sources.fields[c] + i);
        };
        vec sums[shape.fields];
        unrolled<shape.fields>([&](int c) { sums[c] = stored(c); });
        unrolled<tile>([&](int t) __attribute__((always_inline)) {
            const vec back[3] = {-apart.s[t][0], -apart.s[t][1], -apart.s[t][2]};
            actions<S>{f[t].g, back}.template add<Effect>(target_at(block, first + t).strengths,
                                                          source.traits, sums);
        });
        unrolled<shape.fields>([&](int c) { stored(c) = sums[c]; });
    }

    [[gnu::always_inline]] static party sources_at(const near_block<S>& block, int i) {
        return {block.sources, [i](const real* column) { return S::load(column + i); }};
    }

    [[gnu::always_inline]] static party target_at(const near_block<S>& block, int t) {
        return {block.targets, [t](const real* column) { return S::broadcast(column[t]); }};
    }
};

template <class S>
class direct_sum {
public:
    static near_outcome run(const near_task& task) {
        near_block<S> block(task);
        if (block.narrow && !block.fits_float()) return {};
        const near_outcome outcome = sweep_for(block)(block);
        if (!outcome.done) return {};
        // Only the steeper laws can overflow at distances that float accepts.
        if (block.narrow && shape_of(task.pair.effect).depth > 1 &&
            !(block.is_finite(block.targets) && (!task.mutual || block.is_finite(block.sources))))
            return {};
        block.unpack();
        return outcome;
    }

private:
    using sweeper = near_outcome (*)(near_block<S>&);

    static sweeper sweep_for(const near_block<S>& block) {
        const near_task& task = block.task;
        sweeper found = nullptr;
        const int code =
            static_cast<int>(task.pair.radial) * action_count + static_cast<int>(task.pair.effect);
        with_constant<profile_count * action_count - 1, 0>(code, [&](auto constant) {
            constexpr auto radial = static_cast<profile>(constant.value / action_count);
            constexpr auto effect = static_cast<action>(constant.value % action_count);
            if constexpr (exists(radial, effect)) {
                found = sweep<S, radial, effect, false>::run;
                if constexpr (near_block<S>::narrow && is_curl(effect) && has_width(radial)) {
                    if (core_sweep<S, radial>::serves(block)) found = core_sweep<S, radial>::run;
                }
                if constexpr (can_be_mutual(radial, effect)) {
                    if (task.mutual) found = sweep<S, radial, effect, true>::run;
                }
            }
        });
        return found;
    }
};

}  // namespace halofmm::kernels
