// The second half of a direct sum: the fields that follow from the ladders of a slab.
#pragma once

#include "kernels/p2p/actions.hpp"
#include "kernels/p2p/near_block.hpp"

namespace halofmm::kernels {

/// For each of a slab's targets, the sums of all sets, still spread over the lanes.
template <class S>
using slab_sums = typename S::vec[pair_slab<S>::most_targets][most_fields];

template <class S, action Effect, bool Mutual, bool Deferred>
class action_sweep {
    using real = typename S::real;
    using vec = typename S::vec;
    using slab = pair_slab<S>;
    using side = typename near_block<S>::side;
    static constexpr action_shape shape = shape_of(Effect);
    static constexpr int fields = shape.fields;
    static constexpr int rungs =
        rung_count(Effect == action::complex_charge ? profile::wave : profile::singular, shape.depth);
    /// So many targets' sums take half the registers.
    static constexpr int tile = 4 * fields > S::registers
                                    ? (4 * fields > 2 * S::registers ? 1 : S::registers / 16)
                                    : S::registers / 8;
    /// Else the sources' sums get a pass of their own.
    static constexpr bool both_at_once = Mutual && (4 * fields <= S::registers || Effect == action::jerk);

public:
    static void run(near_block<S>& block, const slab& part, int set, slab_sums<S>& sums) {
        for (int t = 0; t < part.targets; t += tile) {
            with_constant<tile>(part.targets - t, [&](auto count) {
                onto_targets<decltype(count)::value>(block, part, set, t, sums);
            });
        }
        if constexpr (Mutual && Deferred && fields + 8 > S::registers) {
            for (int t = 0; t < part.targets; t += 2) {
                with_constant<2>(part.targets - t, [&](auto count) {
                    curl_onto_sources<decltype(count)::value>(block, part, t);
                });
            }
        } else if constexpr (Mutual && !both_at_once) {
            onto_sources(block, part, set);
        }
    }

private:
    static constexpr long column = sizeof(typename near_block<S>::column) / sizeof(real);

    /// What one side of a vector of pairs brings along.
    struct party {
        vec axes[3];
        vec strengths[most_strengths];
        vec traits[most_traits];
    };

    /// Where a particle's numbers start. Their columns then lie at fixed distances, which spares registers.
    struct cursor {
        const real* axes;
        const real* strengths;
        const real* traits;
        real* sums;

        cursor(side& of, int set, int at)
            : axes(of.axes[0] + at),
              strengths(of.strengths[set] + at),
              traits(of.traits[0] + at),
              sums(of.fields[set * fields] + at) {}

        void advance(int by) { axes += by, strengths += by, traits += by, sums += by; }
        [[nodiscard]] vec& sum(int c) const { return *reinterpret_cast<vec*>(sums + c * column); }

        template <bool Broadcast>
        [[nodiscard, gnu::always_inline]] party read(int offset = 0) const {
            const auto get = [&](const real* first, int c) __attribute__((always_inline)) {
                return Broadcast ? S::broadcast(first[c * column + offset]) : S::load(first + c * column);
            };
            party found;
            unrolled<3>([&](int c) { found.axes[c] = get(axes, c); });
            unrolled<shape.strengths>([&](int c) { found.strengths[c] = get(strengths, c); });
            unrolled<shape.traits>([&](int c) { found.traits[c] = get(traits, c); });
            return found;
        }
    };

    template <int Targets>
    [[gnu::noinline]] static void onto_targets(near_block<S>& block, const slab part, int set, int first,
                                               slab_sums<S>& totals) {
        vec sums[Targets][fields] = {};
        const cursor targets(block.targets, set, part.first_target + first);
        cursor sources(block.sources, set, part.begin);
        const vec* g = part.ladders + first * rungs;
        for (int i = part.begin; i < part.end; i += S::lanes, g += slab::most_targets * rungs) {
            if constexpr (Mutual && Effect == action::charge) {
                exchange_charges(g, sources, targets, sums);
            } else if constexpr (Mutual && Effect == action::jerk) {
                exchange_jerks(g, sources, targets, sums);
            } else {
                act_on_tile(g, sources, targets, sums);
            }
            sources.advance(S::lanes);
        }
        unrolled<Targets>([&](int t) __attribute__((always_inline)) {
            unrolled<fields>([&](int c) { totals[first + t][set * fields + c] += sums[t][c]; });
        });
    }

    [[gnu::noinline]] static void onto_sources(near_block<S>& block, const slab part, int set) {
        const cursor targets(block.targets, set, part.first_target);
        cursor sources(block.sources, set, part.begin);
        const vec* g = part.ladders;
        for (int i = part.begin; i < part.end; i += S::lanes, g += slab::most_targets * rungs) {
            vec sums[fields];
            unrolled<fields>([&](int c) { sums[c] = sources.sum(c); });
            for (int t = 0; t < part.targets; ++t)
                act<true>(g + t * rungs, sources.template read<false>(), targets.template read<true>(t),
                          sums);
            unrolled<fields>([&](int c) { sources.sum(c) = sums[c]; });
            sources.advance(S::lanes);
        }
    }

    /// The same for actions::deferred_curl(), whose sums would not fit sixteen registers. It takes them one
    /// by one.
    template <int Targets>
    [[gnu::noinline]] static void curl_onto_sources(near_block<S>& block, const slab part, int first) {
        const cursor targets(block.targets, 0, part.first_target + first);
        cursor sources(block.sources, 0, part.begin);
        const vec* g = part.ladders + first * rungs;
        for (int i = part.begin; i < part.end; i += S::lanes, g += slab::most_targets * rungs) {
            const auto add = [&](int c, auto term) __attribute__((always_inline)) {
                vec sum = sources.sum(c);
                unrolled<Targets>([&](int t) __attribute__((always_inline)) { sum += term(t); });
                sources.sum(c) = sum;
            };
            const auto gamma = [&](int t, int c) { return targets.strengths[c % 3 * column + t]; };
            vec s[Targets][3];
            unrolled<3 * Targets>([&](int k) {
                s[k / 3][k % 3] =
                    targets.axes[k % 3 * column + k / 3] - S::load(sources.axes + k % 3 * column);
            });
            unrolled<3>([&](int c) __attribute__((always_inline)) {
                vec swirl[Targets];
                unrolled<Targets>([&](int t) {
                    swirl[t] = s[t][(c + 1) % 3] * gamma(t, c + 2) - s[t][(c + 2) % 3] * gamma(t, c + 1);
                });
                add(c, [&](int t) { return g[t * rungs + 1] * swirl[t]; });
                add(3 + c, [&](int t) { return g[t * rungs + 1] * gamma(t, c); });
                unrolled<Targets>([&](int t) { swirl[t] *= g[t * rungs + 2]; });
                unrolled<3>([&](int j) __attribute__((always_inline)) {
                    if (3 * c + j < 8) add(6 + 3 * c + j, [&](int t) { return swirl[t] * s[t][j]; });
                });
            });
            sources.advance(S::lanes);
        }
    }

    template <int Targets>
    [[gnu::always_inline]] static void act_on_tile(const vec* g, const cursor& sources, const cursor& targets,
                                                   vec (&sums)[Targets][fields]) {
        const party source = sources.template read<false>();
        vec back[fields];
        if constexpr (both_at_once) unrolled<fields>([&](int c) { back[c] = sources.sum(c); });
        unrolled<Targets>([&](int t) __attribute__((always_inline)) {
            const party target = targets.template read<true>(t);
            act<false>(g + t * rungs, source, target, sums[t]);
            if constexpr (both_at_once) act<true>(g + t * rungs, source, target, back);
        });
        if constexpr (both_at_once) unrolled<fields>([&](int c) { sources.sum(c) = back[c]; });
    }

    /// The same for the commonest case. It goes axis by axis, which just fits sixteen registers.
    template <int Targets>
    [[gnu::always_inline]] static void exchange_charges(const vec* g, const cursor& sources,
                                                        const cursor& targets, vec (&sums)[Targets][fields]) {
        const vec charge = S::load(sources.strengths);
        vec back = sources.sum(0);
        vec pulls[Targets];
        vec reactions[Targets];
        unrolled<Targets>([&](int t) __attribute__((always_inline)) {
            sums[t][0] += charge * g[t * rungs], back += targets.strengths[t] * g[t * rungs];
            pulls[t] = charge * g[t * rungs + 1], reactions[t] = targets.strengths[t] * g[t * rungs + 1];
        });
        sources.sum(0) = back;
        unrolled<3>([&](int c) __attribute__((always_inline)) {
            back = sources.sum(1 + c);
            unrolled<Targets>([&](int t) __attribute__((always_inline)) {
                const vec s = S::load(sources.axes + c * column) - targets.axes[c * column + t];
                sums[t][1 + c] += pulls[t] * s, back -= reactions[t] * s;
            });
            sources.sum(1 + c) = back;
        });
    }

    /// The two sides' fields are one vector times the other's mass, but for the sign.
    template <int Targets>
    [[gnu::always_inline]] static void exchange_jerks(const vec* g, const cursor& sources,
                                                      const cursor& targets, vec (&sums)[Targets][fields]) {
        unrolled<Targets>([&](int t) __attribute__((always_inline)) {
            const party source = sources.template read<false>();
            const party target = targets.template read<true>(t);
            const vec* f = g + t * rungs;
            vec s[3];
            vec v[3];
            unrolled<3>([&](int c) {
                s[c] = source.axes[c] - target.axes[c], v[c] = source.traits[c] - target.traits[c];
            });
            const vec approach = f[2] * (s[0] * v[0] + s[1] * v[1] + s[2] * v[2]);
            const auto exchange = [&](int c, vec unit) __attribute__((always_inline)) {
                sums[t][c] += source.strengths[0] * unit;
                sources.sum(c) += (c == 0 ? target.strengths[0] : -target.strengths[0]) * unit;
            };
            exchange(0, f[0]);
            unrolled<3>([&](int c) __attribute__((always_inline)) {
                exchange(1 + c, f[1] * s[c]), exchange(4 + c, f[1] * v[c] - approach * s[c]);
            });
        });
    }

    /// The source on the target, or the other way `Back`.
    template <bool Back>
    [[gnu::always_inline]] static void act(const vec* g, const party& source, const party& target,
                                           vec* sums) {
        vec s[3];
        unrolled<3>([&](int c) {
            s[c] = Back ? -(source.axes[c] - target.axes[c]) : source.axes[c] - target.axes[c];
        });
        actions<S>{g, s}.template add<Effect, Deferred>((Back ? target : source).strengths,
                                                        (Back ? source : target).traits, sums);
    }
};

}  // namespace halofmm::kernels
