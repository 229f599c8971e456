// The direct sum over vortex cores that are wide enough to need no care for close pairs.
#pragma once

#include "kernels/p2p/core_tile.hpp"
#include "kernels/p2p/near_block.hpp"

namespace halofmm::kernels {

template <class S, profile Radial>
class core_sweep {
    using real = typename S::real;
    using vec = typename S::vec;
    using tile = core_tile<S, Radial>;

public:
    /// A core's field changes no faster than a point's does at the distance of its width. So that counts as
    /// the distance of every pair.
    static bool serves(const near_block<S>& block) {
        return 2 * block.targets.count > S::lanes &&
               least_width2(block) > block.task.closest * block.task.closest;
    }

    static near_outcome run(near_block<S>& block) {
        const auto& from = block.sources;
        auto& onto = block.targets;
        real cores[near_capacity + S::lanes];
        for (int i = 0; i < from.count; i += S::lanes)
            S::store(cores + i, tile::core_of(S::load(from.width2 + i)));
        const typename tile::sources sources{{from.axes[0], from.axes[1], from.axes[2]},
                                             {from.strengths[0], from.strengths[1], from.strengths[2]},
                                             cores};
        const action_shape& shape = shape_of(block.task.pair.effect);
        const auto in_order = [](std::ptrdiff_t i) { return i; };
        for (int first = 0; first < onto.count; first += S::lanes) {
            vec targets[3];
            vec own[3] = {};
            for (int c = 0; c < 3; ++c) targets[c] = S::load(onto.axes[c] + first);
            for (int c = 0; c < shape.traits; ++c) own[c] = S::load(onto.traits[c] + first);
            tile sum(targets, block.task.pair.blob);
            shape.depth > 1 ? sum.template add<true>(sources, from.count, in_order)
                            : sum.template add<false>(sources, from.count, in_order);
            vec found[most_fields] = {};
            sum.fields(own, found);
            for (int c = 0; c < shape.fields; ++c) S::store(onto.fields[c] + first, found[c]);
        }
        return {true, 0, static_cast<float>(least_width2(block))};
    }

private:
    static real least_width2(const near_block<S>& block) {
        vec least = S::broadcast(block.sources.width2[0]);
        for (int i = 0; i < block.sources.count; i += S::lanes) {
            const vec some = S::minimum(least, S::load(block.sources.width2 + i));
            least = S::lane_numbers() < real(block.sources.count - i) ? some : least;
        }
        return S::least(least);
    }
};

}  // namespace halofmm::kernels
