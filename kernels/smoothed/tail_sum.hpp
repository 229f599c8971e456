// The direct sum of the tails of Gaussian cores, with one target in each lane.
//
// A tail falls like exp(-ρ²/2), so each vector of targets first picks the few sources that matter to it: it
// bounds every source's term over the targets' box, and leaves out the smallest for as long as their sum is
// allowed. Most sources matter to no target at all, and are first dropped in the same way for all together.
#pragma once

#include "kernels/p2p/core_tile.hpp"
#include "kernels/smoothed/tails.hpp"

namespace halofmm::kernels {

template <class S>
class tail_sum {
    using real = typename S::real;
    using vec = typename S::vec;
    using tile = core_tile<S, profile::blob, true>;

public:
    static tail_outcome run(const tail_task& task) {
        tail_sum sum(task);
        const int count = task.sum.targets.count;
        if (count > 2 * S::lanes) sum.drop_faintest();
        tail_outcome outcome{0, 0};
        for (; outcome.targets < count; outcome.targets += S::lanes) {
            const int used = count - outcome.targets < S::lanes ? count - outcome.targets : S::lanes;
            const real total = sum.bound_terms(sum.aim(outcome.targets, used));
            if (blob_table_of<S>::narrow && !(total < task.rounding_share * 0x1p24)) return outcome;
            sum.pick_sources(sum.allowed_);
            sum.add(outcome.targets, used);
            outcome.pairs += 1.0 * used * sum.picked_;
        }
        return {count, outcome.pairs};
    }

private:
    static constexpr real root_2_over_pi = real(0.797884560802865355880);
    /// Most targets of a wide box lie well beyond its nearest point. Terms there are smaller by up to e to
    /// this power.
    static constexpr real typical_depth = real(1.6);
    /// Of the allowed error, for the sources that are dropped for all targets.
    static constexpr real faintest_share = real(0.15);

    struct box {
        real low[3];
        real high[3];
    };

    enum column { x, y, z, sharpness, core, gamma, weight = gamma + 3, bound, picks };

    /// Lengths are in units of the task's size, and strengths in such that the allowed error is near 1.
    explicit tail_sum(const tail_task& task) : task_(task), unit_(1 / task.sum.size) {
        const near_task& sum = task.sum;
        for (int r = 0; r < sum.range_count; ++r)
            count_ += static_cast<int>(sum.ranges[r].end - sum.ranges[r].begin);
        stride_ = tail_column(count_);
        const double gradient = task.gradient_weight * unit_ * unit_;
        const double hessian = task.hessian_weight * unit_ * unit_ * unit_;
        scale_ = gradient + hessian;
        for (int r = 0, to = 0; r < sum.range_count;
             to += static_cast<int>(sum.ranges[r].end - sum.ranges[r].begin), ++r) {
            for (auto from = sum.ranges[r].begin; from < sum.ranges[r].end; from += S::lanes)
                pack(from, to + static_cast<int>(from - sum.ranges[r].begin), real(hessian / scale_));
        }
        pad();
    }

    void pad() const {
        for (int c = x; c <= weight; ++c) S::store(at(c) + count_, S::broadcast(c == weight ? 0 : 1));
    }

    void drop_faintest() {
        const int count = task_.sum.targets.count;
        box all = aim(0, S::lanes);
        for (int first = S::lanes; first < count; first += S::lanes) {
            const box more = aim(first, count - first);
            for (int axis = 0; axis < 3; ++axis) {
                if (more.low[axis] < all.low[axis]) all.low[axis] = more.low[axis];
                if (more.high[axis] > all.high[axis]) all.high[axis] = more.high[axis];
            }
        }
        bound_terms(all);
        threshold_ = real(1e-4);
        allowed_ -= pick_sources(faintest_share);
        const int* kept = picked();
        count_ = picked_;
        for (int c = x; c <= weight; ++c) {
            real* values = at(c);
            for (int i = 0, end = count_; i < end; ++i) values[i] = values[kept[i]];
        }
        pad();
        threshold_ *= 10;
    }

    [[nodiscard]] real* at(int which) const { return static_cast<real*>(task_.scratch) + which * stride_; }
    [[nodiscard]] int* picked() const { return reinterpret_cast<int*>(at(picks)); }

    /// A core far narrower than the unit has no tail here, and is widened so that its powers stay in range.
    void pack(std::uint32_t from, int to, real hessian_share) const {
        const particle_arrays& sources = task_.sum.sources;
        for (int axis = 0; axis < 3; ++axis)
            S::store(at(axis) + to,
                     S::load_relative(sources.axes[axis] + from, task_.sum.centre[axis], unit_));
        const vec width2 = S::load_relative(sources.width2 + from, 0, unit_ * unit_);
        const vec widened2 = S::maximum(width2, S::broadcast(real(1e-4)));
        const vec k = S::inverse_sqrt(widened2);
        S::store(at(core) + to, tile::core_of(widened2));
        vec strength{};
        for (int c = 0; c < 3; ++c) {
            const vec part =
                S::load_relative(sources.strengths + c * sources.strength_stride + from, 0, scale_);
            S::store(at(gamma + c) + to, part);
            strength = S::maximum(strength, S::maximum(part, -part));
        }
        S::store(at(sharpness) + to, k);
        S::store(at(weight) + to,
                 root_2_over_pi * strength * k * k * (hessian_share * k + (1 - hessian_share) / 3));
    }

    /// At up to a vector of targets. Spare lanes repeat the first.
    box aim(int first, int count) {
        box bounds;
        for (int axis = 0; axis < 3; ++axis) {
            const vec all =
                S::load_relative(task_.sum.targets.axes[axis] + first, task_.sum.centre[axis], unit_);
            targets_[axis] = S::lane_numbers() < real(count) ? all : S::broadcast(all[0]);
            bounds.low[axis] = S::least(targets_[axis]), bounds.high[axis] = -S::least(-targets_[axis]);
        }
        return bounds;
    }

    /// exp(-x) to within 6% above, from the bits of a float.
    static vec rough_decay(vec exponent) {
        using bits = vector_of<std::int32_t, sizeof(std::int32_t) * S::lanes>;
        using floats = vector_of<float, sizeof(float) * S::lanes>;
        const vec log2 = S::maximum(127 - real(1.442695) * exponent, vec{});
        return __builtin_convertvector(
            reinterpret_cast<floats>(__builtin_convertvector(log2 * (1 << 23), bits)), vec);
    }

    /// Returns their sum.
    real bound_terms(const box& targets) {
        const auto& [low, high] = targets;
        const real depth = (high[0] - low[0] + high[1] - low[1] + high[2] - low[2]) / 3;
        vec total{};
        for (int i = 0; i < count_; i += S::lanes) {
            vec gap2{};
            for (int axis = 0; axis < 3; ++axis) {
                const vec place = S::load(at(axis) + i);
                const vec gap =
                    place - S::minimum(S::maximum(place, S::broadcast(low[axis])), S::broadcast(high[axis]));
                gap2 += gap * gap;
            }
            const vec k = S::load(at(sharpness) + i);
            const vec rho2 = gap2 * k * k;
            const vec term = S::load(at(weight) + i) *
                             rough_decay(rho2 / 2 + S::minimum(depth * k, S::broadcast(typical_depth))) *
                             (1 + 8 / (rho2 * rho2 + real(0.01)));
            S::store(at(bound) + i, term);
            total += term;
        }
        return S::sum(total);
    }

    [[nodiscard]] real sum_below(real threshold) const {
        vec sum{};
        for (int i = 0; i < count_; i += S::lanes) {
            const vec term = S::load(at(bound) + i);
            sum += term < threshold ? term : vec{};
        }
        return S::sum(sum);
    }

    /// Returns what is left out. That grows about in proportion to the threshold, which starts as the last
    /// one.
    real pick_sources(real allowed) {
        const real first = sum_below(threshold_) / allowed;
        threshold_ *= first > real(0.05) ? real(0.85) / first : 16;
        threshold_ = threshold_ < allowed ? threshold_ : allowed;
        real left_out = 0;
        while ((left_out = sum_below(threshold_)) > allowed) threshold_ *= real(0.7);
        int* next = picked();
        const vec threshold = S::broadcast(threshold_);
        const real* terms = at(bound);
        for (int i = 0, count = count_; i < count; i += S::lanes)
            next = S::append_above(S::load(terms + i), threshold, i, next);
        picked_ = static_cast<int>(next - picked());
        return left_out;
    }

    /// Adds the picked sources to the fields of so many targets from `first` on.
    void add(int first, int count) const {
        const action_shape& shape = shape_of(task_.sum.pair.effect);
        const typename tile::sources sources{
            {at(x), at(y), at(z)}, {at(gamma), at(gamma + 1), at(gamma + 2)}, at(core)};
        const auto place = [list = picked()](int i) { return list[i]; };
        tile sum(targets_, task_.sum.pair.blob);
        shape.depth > 1 ? sum.template add<true>(sources, picked_, place)
                        : sum.template add<false>(sources, picked_, place);
        const particle_arrays& targets = task_.sum.targets;
        typename S::widened own[3] = {};
        typename S::widened found[most_fields] = {};
        for (int c = 0; c < shape.traits; ++c)
            __builtin_memcpy(&own[c], targets.traits + c * targets.trait_stride + first, sizeof own[c]);
        sum.fields(own, found);
        for (int c = 0; c < shape.fields; ++c) {
            const double factor = unit_ * unit_ / scale_ * (shape.derivative[c] > 1 ? unit_ : 1);
            for (int lane = 0; lane < count; ++lane)
                targets.field[c * targets.field_stride + first + lane] += factor * found[c][lane];
        }
    }

    vec targets_[3] = {};  ///< of the tile in hand
    const tail_task& task_;
    double unit_;
    double scale_ = 1;
    int count_ = 0;
    std::size_t stride_ = 0;
    // Also of that tile.
    real allowed_ = 1;
    real threshold_ = real(1e-3);
    int picked_ = 0;
};

}  // namespace halofmm::kernels
