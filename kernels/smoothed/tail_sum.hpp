// The direct sum of the tails of Gaussian cores, with one target in each lane.
//
// A tail falls like exp(-ρ²/2), so each vector of targets first picks the few sources that matter to it: it
// bounds every source's term over the targets' box, and leaves out the smallest for as long as their sum is
// allowed.
#pragma once

#include "kernels/simd/elementary.hpp"
#include "kernels/smoothed/tails.hpp"

namespace halofmm::kernels {

template <class S>
class tail_sum {
    using real = typename S::real;
    using vec = typename S::vec;
    using fit = tail_fit<real>;

public:
    static tail_outcome run(const tail_task& task) {
        tail_sum sum(task);
        const int count = task.sum.targets.count;
        tail_outcome outcome{0, 0};
        for (; outcome.targets < count; outcome.targets += S::lanes) {
            const int tile = count - outcome.targets < S::lanes ? count - outcome.targets : S::lanes;
            sum.aim(outcome.targets, tile);
            if (!sum.bound_terms() && fit::narrow) return outcome;
            sum.pick_sources();
            shape_of(task.sum.pair.effect).depth > 1 ? sum.add<true>() : sum.add<false>();
            outcome.pairs += 1.0 * tile * sum.picked_;
        }
        return {count, outcome.pairs};
    }

private:
    static constexpr real root_2_over_pi = real(0.797884560802865355880);
    enum column { x, y, z, sharpness, gamma, weight = gamma + 3, bound, picks };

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
        for (int c = x; c <= weight; ++c) S::store(at(c) + count_, S::broadcast(c == weight ? 0 : 1));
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
        const vec k = S::inverse_sqrt(S::maximum(width2, S::broadcast(real(1e-4))));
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

    /// Spare lanes repeat the first target.
    void aim(int first, int count) {
        first_ = first, tile_ = count;
        for (int axis = 0; axis < 3; ++axis) {
            const vec all =
                S::load_relative(task_.sum.targets.axes[axis] + first, task_.sum.centre[axis], unit_);
            targets_[axis] = S::lane_numbers() < real(count) ? all : S::broadcast(all[0]);
        }
    }

    /// exp(-x) to within 6% above, from the bits of a float.
    static vec rough_decay(vec exponent) {
        using bits = vector_of<std::int32_t, sizeof(std::int32_t) * S::lanes>;
        using floats = vector_of<float, sizeof(float) * S::lanes>;
        const vec log2 = S::maximum(127 - real(1.442695) * exponent, vec{});
        return __builtin_convertvector(
            reinterpret_cast<floats>(__builtin_convertvector(log2 * (1 << 23), bits)), vec);
    }

    /// False if the terms are so large that float would round too much of them.
    [[nodiscard]] bool bound_terms() const {
        real low[3];
        real high[3];
        for (int axis = 0; axis < 3; ++axis)
            low[axis] = S::least(targets_[axis]), high[axis] = -S::least(-targets_[axis]);
        // Most targets of a wide box lie well beyond its nearest point, where terms are up to five times
        // smaller.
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
                             rough_decay(rho2 / 2 + S::minimum(depth * k, S::broadcast(real(1.6)))) *
                             (1 + 8 / (rho2 * rho2 + real(0.01)));
            S::store(at(bound) + i, term);
            total += term;
        }
        return S::sum(total) < task_.rounding_share * 0x1p24;
    }

    [[nodiscard]] real sum_below(real threshold) const {
        vec sum{};
        for (int i = 0; i < count_; i += S::lanes) {
            const vec term = S::load(at(bound) + i);
            sum += term < threshold ? term : vec{};
        }
        return S::sum(sum);
    }

    /// What is left out grows about in proportion to the threshold, which starts as that of the last tile.
    void pick_sources() {
        const real first = sum_below(threshold_);
        threshold_ *= first > real(0.05) ? real(0.85) / first : 16;
        threshold_ = threshold_ < 1 ? threshold_ : 1;
        while (sum_below(threshold_) > 1) threshold_ *= real(0.7);
        int* next = picked();
        const real* terms = at(bound);
        for (int i = 0; i < count_; i += S::lanes) {
            if (!S::any_less(S::broadcast(threshold_), S::load(terms + i))) continue;
#pragma GCC unroll 16
            for (int lane = 0; lane < S::lanes; ++lane)
                *next = i + lane, next += terms[i + lane] > threshold_ ? 1 : 0;
        }
        picked_ = static_cast<int>(next - picked());
    }

    /// The velocity, Σ g₁ Γ, and Σ g₂ (s × Γ) sᵀ.
    static constexpr int sum_count = 15;

    /// Sources go through the stages in short runs. One loop would be a chain too long for the CPU to
    /// overlap, and float would round more in long sums.
    static constexpr int run_length = 64;

    template <bool Jacobian>
    void add() const {
        double totals[sum_count][S::lanes] = {};
        for (int first = 0; first < picked_; first += run_length) {
            const int count = picked_ - first < run_length ? picked_ - first : run_length;
            vec rungs[run_length][3];
            vec sums[sum_count] = {};
            climb(picked() + first, count, rungs);
            for (int i = 0; i < count; ++i) act<Jacobian>(picked()[first + i], rungs[i], sums);
#pragma GCC unroll 15
            for (int c = 0; c < (Jacobian ? sum_count : 3); ++c) S::add_to(totals[c], sums[c], 1, S::lanes);
        }
        for (int lane = 0; lane < tile_; ++lane) deliver(lane, totals);
    }

    [[gnu::always_inline]] vec towards(int source, int axis) const {
        return at(axis)[source] - targets_[axis];
    }

    /// Leaves what g₁ and g₂ lack of a point's in places 1 and 2.
    [[gnu::noinline]] void climb(const int* sources, int count, vec (*__restrict rungs)[3]) const {
        for (int i = 0; i < count; ++i) {
            const vec s[3] = {towards(sources[i], x), towards(sources[i], y), towards(sources[i], z)};
            const vec r2 = s[0] * s[0] + s[1] * s[1] + s[2] * s[2];
            rungs[i][0] = S::inverse_sqrt(r2);
            rungs[i][1] = r2 * at(sharpness)[sources[i]] * rungs[i][0];
        }
        for (int i = 0; i < count; ++i)
            rungs[i][2] = elementary<S>::decay(real(0.5) * rungs[i][1] * rungs[i][1]);
        for (int i = 0; i < count; ++i) {
            const vec a = rungs[i][0];
            const vec rho = rungs[i][1];
            const vec variable = real(fit::slope) / (rho + real(fit::c)) - real(fit::offset);
            const vec density = root_2_over_pi * rho;
            const vec lacking =
                elementary<S>::template polynomial<fit::terms>(coefficients(), variable) + density;
            const vec point = -rungs[i][2] * a * (a * a);
            rungs[i][1] = point * lacking;
            rungs[i][2] = point * (a * a) * (3 * lacking + density * rho * rho);
        }
    }

    template <bool Jacobian>
    [[gnu::always_inline]] void act(int source, const vec* g, vec* sums) const {
        const vec s[3] = {towards(source, x), towards(source, y), towards(source, z)};
        const real strength[3] = {at(gamma)[source], at(gamma + 1)[source], at(gamma + 2)[source]};
#pragma GCC unroll 3
        for (int i = 0; i < 3; ++i) {
            const vec swirl = s[(i + 1) % 3] * strength[(i + 2) % 3] - s[(i + 2) % 3] * strength[(i + 1) % 3];
            sums[i] += g[1] * swirl;
            if constexpr (!Jacobian) continue;
            sums[3 + i] += g[1] * strength[i];
#pragma GCC unroll 3
            for (int j = 0; j < 3; ++j) sums[6 + 3 * i + j] += g[2] * swirl * s[j];
        }
    }

    [[nodiscard]] const real* coefficients() const {
        if constexpr (fit::narrow) {
            return task_.fits->float32.coefficients;
        } else {
            return task_.fits->float64.coefficients;
        }
    }

    /// Into the fields of a curl.
    void deliver(int lane, const double (*totals)[S::lanes]) const {
        const particle_arrays& targets = task_.sum.targets;
        const int fields = shape_of(task_.sum.pair.effect).fields;
        const auto field = [&](int c) -> double& {
            return targets.field[c * targets.field_stride + first_ + lane];
        };
        const double factor = unit_ * unit_ / scale_;
        for (int i = 0; i < 3; ++i) {
            field(i) += factor * totals[i][lane];
            for (int j = 0; fields > 3 && j < 3; ++j) {
                const double twist = i == j ? 0 : (j == (i + 1) % 3 ? -1 : 1) * totals[6 - i - j][lane];
                const double slope = factor * unit_ * (totals[6 + 3 * i + j][lane] + twist);
                field(3 + j) += slope * targets.traits[i * targets.trait_stride + first_ + lane];
                if (fields > 6) field(6 + 3 * i + j) += slope;
            }
        }
    }

    vec targets_[3] = {};  ///< of the tile in hand
    const tail_task& task_;
    double unit_;
    double scale_ = 1;
    int count_ = 0;
    std::size_t stride_ = 0;
    // Also of that tile.
    int first_ = 0;
    int tile_ = 0;
    real threshold_ = real(1e-3);
    int picked_ = 0;
};

}  // namespace halofmm::kernels
