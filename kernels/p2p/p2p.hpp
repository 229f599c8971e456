// The direct sum. A few targets at a time sweep over the packed sources twice: for the ladders of their
// pairs, and then for the fields. In one loop, the long chain from a distance to a field would fill the CPU's
// queue and leave its multipliers idle half the time. The halves also combine freely, and sets share the
// first.
#pragma once

#include "kernels/p2p/action_sweep.hpp"
#include "kernels/p2p/core_sweep.hpp"
#include "kernels/p2p/profile_sweep.hpp"

namespace halofmm::kernels {

template <class S>
class direct_sum {
    using vec = typename S::vec;
    using slab = pair_slab<S>;
    static constexpr bool narrow = near_block<S>::narrow;

public:
    static near_outcome run(const near_task& task) {
        near_block<S> block(task);
        if (narrow && !block.fits_float()) return {};
        const near_outcome outcome = sweep(block);
        if (!outcome.done) return {};
        // Only the steeper laws can overflow at distances that float accepts.
        if (narrow && block.shape.depth > 1 &&
            !(block.is_finite(block.targets) && (!block.mutual || block.is_finite(block.sources))))
            return {};
        block.unpack();
        return outcome;
    }

private:
    struct routines {
        void (*ladders)(near_block<S>&, const slab&, close_pairs<S>&) = nullptr;
        void (*fields)(near_block<S>&, const slab&, int set, slab_sums<S>&) = nullptr;
        near_outcome (*cores)(near_block<S>&) = nullptr;  ///< in place of both
        bool is_deferred = false;
    };

    template <profile Radial, action Effect>
    static routines routines_of(const near_block<S>& block) {
        constexpr bool deferred = Effect == action::curl_jacobian && (narrow || !has_width(Radial));
        routines found{profile_sweep<S, Radial, shape_of(Effect).depth>::run,
                       action_sweep<S, Effect, false, deferred>::run, nullptr, deferred};
        if constexpr (can_be_mutual(Radial, Effect)) {
            if (block.mutual) found.fields = action_sweep<S, Effect, true, deferred>::run;
        }
        if constexpr (narrow && is_curl(Effect) && has_width(Radial)) {
            if (core_sweep<S, Radial>::serves(block)) found.cores = core_sweep<S, Radial>::run;
        }
        return found;
    }

    static routines routines_for(const near_block<S>& block) {
        const law& pair = block.task.pair;
        routines found;
        const int code = static_cast<int>(pair.radial) * action_count + static_cast<int>(pair.effect);
        with_constant<profile_count * action_count - 1, 0>(code, [&](auto constant) {
            constexpr auto radial = static_cast<profile>(constant.value / action_count);
            constexpr auto effect = static_cast<action>(constant.value % action_count);
            if constexpr (exists(radial, effect)) found = routines_of<radial, effect>(block);
        });
        return found;
    }

    static near_outcome sweep(near_block<S>& block) {
        const routines use = routines_for(block);
        if (use.cores != nullptr) return use.cores(block);
        close_pairs<S> seen;
        for (int first = 0; first < block.targets.count; first += slab::most_targets) {
            sweep_targets(block, use, first, seen);
            if (seen.tiles > close_tile_capacity) return {};
        }
        if (use.is_deferred) finish_curl(block.targets);
        if (use.is_deferred && block.mutual) finish_curl(block.sources);
        return {true, seen.tiles, static_cast<float>(S::least(seen.nearest2))};
    }

    static void sweep_targets(near_block<S>& block, const routines& use, int first, close_pairs<S>& seen) {
        const auto at_most = [](int a, int b) { return a < b ? a : b; };
        vec ladders[slab::most_sources / S::lanes * slab::most_targets * 4];
        slab part{first, at_most(slab::most_targets, block.targets.count - first), 0, 0, ladders};
        slab_sums<S> sums;
        for (int c = 0; c < block.field_count(); ++c)
            unrolled<slab::most_targets>([&](int t) { sums[t][c] = vec{}; });
        if (block.task.sides == pairing::within) part.begin = first / S::lanes * S::lanes;
        for (; part.begin < block.sources.count; part.begin = part.end) {
            part.end = at_most(part.begin + slab::most_sources, block.sources.count);
            use.ladders(block, part, seen);
            for (int set = 0; set < block.task.pair.sets; ++set) use.fields(block, part, set, sums);
        }
        for (int c = 0; c < block.field_count(); ++c) {
            unrolled<slab::most_targets>(
                [&](int t) { block.targets.fields[c][first + t] = S::sum(sums[t][c]); });
        }
    }

    static void finish_curl(typename near_block<S>::side& of) {
        constexpr int fields = shape_of(action::curl_jacobian).fields;
        for (int i = 0; i < of.count; i += S::lanes) {
            vec own[3];
            vec sums[fields];
            unrolled<3>([&](int c) { own[c] = S::load(of.traits[c] + i); });
            unrolled<fields>([&](int c) { sums[c] = S::load(of.fields[c] + i); });
            actions<S>::finish_curl(own, sums);
            unrolled<fields>([&](int c) { S::store(of.fields[c] + i, sums[c]); });
        }
    }
};

}  // namespace halofmm::kernels
