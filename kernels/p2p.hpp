// The direct sum of q/r and its gradient.
//
// Sources from many short ranges are packed end to end, so that the lanes are full however small the leaves
// are. A few targets at a time then sweep over them, with their sums in registers.
#pragma once

#include "kernels/particles.hpp"
#include "kernels/simd.hpp"

namespace halofmm::kernels {

template <class S>
class direct_sum {
    using real = typename S::real;
    using vec = typename S::vec;
    static constexpr bool narrow = sizeof(real) < sizeof(double);
    static constexpr int targets_at_once = S::registers >= 32 ? 3 : 2;
    static constexpr int columns = 4;  // x y z q, or potential and gradient

public:
    static near_outcome run(const near_task& task) {
        direct_sum sum(task);
        const bool mutual = task.target_strength != nullptr;
        sum.pack(mutual);
        near_outcome outcome{true, 0, 0};
        if (narrow && !sum.fits_float(mutual, outcome)) return {};
        if (!(mutual ? sum.sweep_all<true>() : sum.sweep_all<false>())) return {};
        sum.unpack(sum.on_targets_, 0, task.targets.field, 0, task.targets.count);
        for (int r = 0, at = 0; mutual && r < task.range_count; ++r) {
            const int count = static_cast<int>(task.ranges[r].end - task.ranges[r].begin);
            sum.unpack(sum.on_sources_, at, task.reaction, task.ranges[r].begin, count);
            at += count;
        }
        return outcome;
    }

private:
    /// The spare lanes also keep the columns from sharing cache sets.
    using block = real[columns][near_capacity + 2 * particle_padding];

    // NOLINTNEXTLINE(clang-analyzer-optin.cplusplus.UninitializedObject): pack() fills what is read
    explicit direct_sum(const near_task& task) : task_(task), scale_(narrow ? 1 / task.size : 1) {}

    void pack_range(const source_arrays& from, std::uint32_t begin, int count, block& to, int at) const {
        const double* const axes[3] = {from.x + begin, from.y + begin, from.z + begin};
        for (int i = 0; i < count; i += S::lanes) {
            for (int axis = 0; axis < 3; ++axis) {
                const double origin = narrow ? task_.centre[axis] : 0;
                S::store(to[axis] + at + i, S::load_relative(axes[axis] + i, origin, narrow ? scale_ : 1));
            }
            if (from.strength) S::store(to[3] + at + i, S::load_relative(from.strength + begin + i, 0, 1));
        }
    }

    void pack(bool mutual) {
        const target_arrays& targets = task_.targets;
        pack_range({targets.x, targets.y, targets.z, task_.target_strength, 0}, 0, targets.count, targets_,
                   0);
        for (int r = 0; r < task_.range_count; ++r) {
            const int count = static_cast<int>(task_.ranges[r].end - task_.ranges[r].begin);
            pack_range(task_.sources, task_.ranges[r].begin, count, sources_, count_);
            count_ += count;
        }
        // The last vector is filled up with copies of a real source, without its strength.
        for (int axis = 0; axis < 3; ++axis)
            S::store(sources_[axis] + count_, S::broadcast(sources_[axis][0]));
        S::store(sources_[3] + count_, vec{});
        for (int i = 0; mutual && i < count_; i += S::lanes) {
            for (auto& column : on_sources_) S::store(column + i, vec{});
        }
    }

    /// Whether q/r³ stays clear of underflow for all but negligible terms.
    bool fits_float(bool mutual, near_outcome& outcome) const {
        constexpr real farthest2 = 1e8F;
        constexpr real weakest2 = 1e-28F;
        vec spread{};
        vec potential2{};
        vec gradient2{};
        for (int i = 0; i < count_; i += S::lanes) {
            const auto squared = [&](int column) { return square(S::load(sources_[column] + i)); };
            const vec r2 = S::maximum(squared(0) + squared(1) + squared(2), S::broadcast(1));
            const vec inverse2 = 1 / r2;
            spread += r2;
            potential2 += squared(3) * inverse2;
            gradient2 += squared(3) * inverse2 * inverse2;
        }
        vec strength2{};
        for (int i = 0; mutual && i < task_.targets.count; i += S::lanes) {
            strength2 += square(S::first(S::load(targets_[3] + i), task_.targets.count - i));
        }
        outcome.potential_terms2 = static_cast<float>(S::sum(potential2));
        outcome.gradient_terms2 = static_cast<float>(S::sum(gradient2));
        return S::sum(spread) < farthest2 && outcome.gradient_terms2 > weakest2 &&
               (!mutual || S::sum(strength2) > weakest2);
    }

    static vec square(vec v) { return v * v; }

    /// False if a pair is too close for float.
    template <bool Mutual>
    bool sweep_all() {
        const real limit = task_.closest * task_.closest;
        vec nearest2 = S::broadcast(limit);
        for (int t = 0; t < task_.targets.count; t += targets_at_once) {
            with_constant<targets_at_once>(task_.targets.count - t, [&](auto count) {
                nearest2 = sweep<Mutual, decltype(count)::value>(t, nearest2);
            });
            if (narrow && S::sum(limit - nearest2) != 0) return false;
        }
        return true;
    }

    template <bool Mutual, int Targets>
    vec sweep(int first, vec nearest2) {
        vec sums[Targets][columns] = {};
        for (int i = 0; i < count_; i += S::lanes) {
            vec source[columns];
            vec reaction[columns];
            for (int c = 0; c < columns; ++c) source[c] = S::load(sources_[c] + i);
            for (int c = 0; Mutual && c < columns; ++c) reaction[c] = S::load(on_sources_[c] + i);
            // All distances first: their long dependency chains then overlap.
            separation apart[Targets];
#pragma GCC unroll 4
            for (int t = 0; t < Targets; ++t) apart[t] = separate<Mutual>(source, first + t, nearest2);
#pragma GCC unroll 4
            for (int t = 0; t < Targets; ++t)
                interact<Mutual>(apart[t], source[3], first + t, sums[t], reaction);
            for (int c = 0; Mutual && c < columns; ++c) S::store(on_sources_[c] + i, reaction[c]);
        }
#pragma GCC unroll 4
        for (int t = 0; t < Targets; ++t) {
#pragma GCC unroll 4
            for (int c = 0; c < columns; ++c) on_targets_[c][first + t] = S::sum(sums[t][c]);
        }
        return nearest2;
    }

    struct separation {
        vec d[3];     ///< from the target to the source
        vec inverse;  ///< of the distance
    };

    template <bool Mutual>
    [[gnu::always_inline]] separation separate(const vec* source, int target, vec& nearest2) const {
        separation s;
        for (int axis = 0; axis < 3; ++axis) s.d[axis] = source[axis] - targets_[axis][target];
        const vec r2 = s.d[0] * s.d[0] + s.d[1] * s.d[1] + s.d[2] * s.d[2];
        s.inverse = S::inverse_sqrt(r2);
        if constexpr (narrow) {
            nearest2 = S::minimum(nearest2, r2);
        } else if constexpr (!Mutual) {
            s.inverse = r2 > 0 ? s.inverse : vec{};
        }
        return s;
    }

    template <bool Mutual>
    [[gnu::always_inline]] void interact(const separation& s, vec strength, int target, vec* sum,
                                         vec* reaction) const {
        const vec cube = s.inverse * s.inverse * s.inverse;
        const vec slope = strength * cube;
        sum[0] += strength * s.inverse;
        for (int axis = 0; axis < 3; ++axis) sum[1 + axis] += slope * s.d[axis];
        if constexpr (Mutual) {
            const vec back = targets_[3][target] * cube;
            reaction[0] += targets_[3][target] * s.inverse;
            for (int axis = 0; axis < 3; ++axis) reaction[1 + axis] -= back * s.d[axis];
        }
    }

    void unpack(const block& from, int at, const field_arrays& to, std::uint32_t begin, int count) const {
        for (int i = 0; i < count; i += S::lanes) {
            S::add_to(to.potential + begin + i, S::load(from[0] + at + i), scale_, count - i);
            for (int axis = 0; axis < 3; ++axis) {
                S::add_to(to.gradient[axis] + begin + i, S::load(from[1 + axis] + at + i), scale_ * scale_,
                          count - i);
            }
        }
    }

    alignas(64) block sources_;
    alignas(64) block on_sources_;
    alignas(64) block targets_;
    alignas(64) block on_targets_;
    const near_task& task_;
    double scale_;
    int count_ = 0;
};

}  // namespace halofmm::kernels
