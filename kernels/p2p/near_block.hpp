// The particles of a near_task, packed for the direct sum.
//
// Sources from many short ranges lie end to end, so that the lanes are full however small the leaves are. In
// float, lengths are in units of the task's size.
#pragma once

#include "kernels/p2p/particles.hpp"
#include "kernels/simd/simd.hpp"

namespace halofmm::kernels {

template <class S>
class near_block {
    using real = typename S::real;
    using vec = typename S::vec;

public:
    static constexpr bool narrow = sizeof(real) < sizeof(double);
    /// The spare lanes also keep the columns from sharing cache sets.
    using column = real[near_capacity + 2 * particle_padding];

    /// Filled up to whole vectors with copies of its first particle that have no strength.
    struct side {
        alignas(64) column axes[3];
        column width2;
        column per_width;  ///< for a profile with a reach; finite, and huge without a width
        column strengths[most_strengths];
        column traits[most_traits];
        column fields[most_fields];
        int count = 0;
    };

    side sources;
    side targets;
    column self;  ///< for each target, its own place among the sources, or -1
    const near_task& task;
    const double scale;

    // NOLINTNEXTLINE(clang-analyzer-optin.cplusplus.UninitializedObject): what is read gets filled
    explicit near_block(const near_task& given)
        : task(given), scale(narrow ? 1 / given.size : 1), shape_(shape_of(given.pair.effect)) {
        append(task.targets, {0, static_cast<std::uint32_t>(task.targets.count)}, task.mutual, true, targets);
        for (int r = 0; r < task.range_count; ++r)
            append(task.sources, task.ranges[r], true, task.mutual, sources);
        pad(targets);
        pad(sources);
        if (has_reach(task.pair.radial)) invert_widths(targets), invert_widths(sources);
        if (!narrow && has_width(task.pair.radial)) find_selves();
        for (int c = 0; task.mutual && c < shape_.fields; ++c) {
            for (int i = 0; i < sources.count; i += S::lanes) S::store(sources.fields[c] + i, vec{});
        }
    }

    /// Whether all but negligible terms stay clear of underflow.
    [[nodiscard]] bool fits_float() const {
        constexpr real farthest2 = 1e8F;
        const real weakest2 = shape_.depth > 1 ? 1e-16F : 1e-28F;
        vec spread{};
        vec gradient2{};
        for (int i = 0; i < sources.count; i += S::lanes) {
            vec r2 = S::maximum(sum_of_squares(sources.axes, 3, i), S::broadcast(1));
            if (has_width(task.pair.radial)) r2 = S::maximum(r2, S::load(sources.width2 + i));
            spread += r2;
            gradient2 += sum_of_squares(sources.strengths, shape_.strengths, i) / (r2 * r2);
        }
        vec strength2{};
        for (int i = 0; task.mutual && i < targets.count; i += S::lanes)
            strength2 += sum_of_squares(targets.strengths, shape_.strengths, i);
        return S::sum(spread) < farthest2 && S::sum(gradient2) > weakest2 &&
               (!task.mutual || S::sum(strength2) > weakest2);
    }

    /// Zero times a number is zero unless the number is not finite.
    [[nodiscard]] bool is_finite(const side& summed) const {
        vec zeros{};
        for (int c = 0; c < shape_.fields; ++c) {
            for (int i = 0; i < summed.count; i += S::lanes)
                zeros += S::first(S::load(summed.fields[c] + i), summed.count - i) * 0;
        }
        return S::sum(zeros) == 0;
    }

    /// Adds the fields to the task's arrays.
    void unpack() const {
        double units[5] = {1};
        for (int power = 1; power < 5; ++power) units[power] = units[power - 1] * scale;
        for (int c = 0; c < shape_.fields; ++c) {
            const double unit = units[degree_of(task.pair.radial) + shape_.derivative[c]];
            add(targets.fields[c], targets.count, unit, task.targets.field + c * task.targets.field_stride);
            const real* from = sources.fields[c];
            for (int r = 0; task.mutual && r < task.range_count; ++r) {
                const auto [begin, end] = task.ranges[r];
                add(from, static_cast<int>(end - begin), unit,
                    task.sources.field + c * task.sources.field_stride + begin);
                from += end - begin;
            }
        }
    }

private:
    void append(const particle_arrays& from, particle_range range, bool acts, bool feels, side& to) const {
        const int count = static_cast<int>(range.end - range.begin);
        const auto copy = [&, at = to.count](const double* values, double origin, double factor, real* into) {
            for (int i = 0; i < count; i += S::lanes)
                S::store(into + at + i, S::load_relative(values + range.begin + i, origin, factor));
        };
        for (int axis = 0; axis < 3; ++axis)
            copy(from.axes[axis], narrow ? task.centre[axis] : 0, scale, to.axes[axis]);
        if (has_width(task.pair.radial)) {
            // A target without a width has zero.
            const bool own = from.width2 != nullptr;
            copy(own ? from.width2 : from.axes[0], 0, own ? scale * scale : 0, to.width2);
        }
        for (int c = 0; acts && c < shape_.strengths; ++c) {
            const double unit = c < shape_.strengths - shape_.moments ? 1 : scale;
            copy(from.strengths + c * from.strength_stride, 0, unit, to.strengths[c]);
        }
        for (int c = 0; feels && c < shape_.traits; ++c)
            copy(from.traits + c * from.trait_stride, 0, 1, to.traits[c]);
        to.count += count;
    }

    /// Twice, because a tile of targets may be wider than a vector.
    void pad(side& to) const {
        for (int at = to.count; at <= to.count + S::lanes; at += S::lanes) {
            for (real* axis : to.axes) S::store(axis + at, S::broadcast(axis[0]));
            S::store(to.width2 + at, vec{});
            for (int c = 0; c < shape_.strengths; ++c) S::store(to.strengths[c] + at, vec{});
            for (int c = 0; c < shape_.traits; ++c) S::store(to.traits[c] + at, vec{});
        }
    }

    static void invert_widths(side& of) {
        const vec least = S::broadcast(real(narrow ? 1e-37 : 1e-307));
        for (int i = 0; i < of.count + S::lanes; i += S::lanes)
            S::store(of.per_width + i, S::inverse_sqrt(S::maximum(S::load(of.width2 + i), least)));
    }

    void find_selves() {
        for (int t = 0; t < targets.count + particle_padding; ++t) self[t] = -1;
        for (int r = 0, at = 0; task.self != nullptr && r < task.range_count; ++r) {
            const std::uint32_t count = task.ranges[r].end - task.ranges[r].begin;
            for (int t = 0; t < targets.count; ++t) {
                const std::uint32_t offset = task.self[t] - task.ranges[r].begin;
                if (offset < count) self[t] = static_cast<real>(at + offset);
            }
            at += static_cast<int>(count);
        }
    }

    static vec sum_of_squares(const column* columns, int count, int at) {
        vec sum{};
        for (int c = 0; c < count; ++c) sum += S::load(columns[c] + at) * S::load(columns[c] + at);
        return sum;
    }

    static void add(const real* from, int count, double unit, double* to) {
        for (int i = 0; i < count; i += S::lanes) S::add_to(to + i, S::load(from + i), unit, count - i);
    }

    const action_shape& shape_;
};

}  // namespace halofmm::kernels
