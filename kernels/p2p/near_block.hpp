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

    /// Up to a vector of consecutive particles, and their place among the packed ones.
    struct chunk {
        std::uint32_t from;
        std::uint16_t to;
        std::uint16_t left;  ///< in its range
    };

    /// Filled up to whole vectors with copies of its first particle that have no strength.
    struct side {
        alignas(64) column axes[3];
        column width2;
        column per_width;  ///< for a profile with a reach; finite, and huge without a width
        column strengths[most_strengths];
        column traits[most_traits];
        column fields[most_fields];
        /// One loop over these has none of the mispredicted ends that a loop over each range has.
        chunk chunks[near_capacity + 4];
        int chunk_count = 0;
        int count = 0;
    };

    side sources;
    side targets;
    column self;  ///< for each target, its own place among the sources, or -1
    const near_task& task;
    const action_shape& shape;
    const double scale;
    const bool mutual;

    // NOLINTNEXTLINE(clang-analyzer-optin.cplusplus.UninitializedObject): what is read gets filled
    explicit near_block(const near_task& given)
        : task(given),
          shape(shape_of(given.pair.effect)),
          scale(narrow ? 1 / given.size : 1),
          mutual(given.sides != pairing::one_sided) {
        cut({0, static_cast<std::uint32_t>(task.targets.count)}, targets);
        for (int r = 0; r < task.range_count; ++r) cut(task.ranges[r], sources);
        pack(task.targets, mutual, true, targets);
        pack(task.sources, true, mutual, sources);
        for (int c = 0; mutual && c < field_count(); ++c) {
            for (int i = 0, count = sources.count; i < count; i += S::lanes)
                S::store(sources.fields[c] + i, vec{});
        }
    }

    [[nodiscard]] int field_count() const { return task.pair.sets * shape.fields; }

    /// Fills `per_width` and `self`, which only pairs within a width need.
    void know_widths() {
        if (knows_widths_) return;
        knows_widths_ = true;
        if (has_reach(task.pair.radial)) invert_widths(targets), invert_widths(sources);
        if (!narrow) find_selves();
    }

    /// Whether all but negligible terms stay clear of underflow.
    [[nodiscard]] bool fits_float() const {
        constexpr real farthest2 = 1e8F;
        const real weakest2 = shape.depth > 1 ? 1e-16F : 1e-28F;
        vec spread{};
        bool fits = true;
        for (int set = 0; set < task.pair.sets; ++set) {
            vec gradient2{};
            vec strength2{};
            for (int i = 0; i < sources.count; i += S::lanes) {
                vec r2 = S::maximum(sum_of_squares(sources.axes, 3, i), S::broadcast(1));
                if (has_width(task.pair.radial)) r2 = S::maximum(r2, S::load(sources.width2 + i));
                if (set == 0) spread += r2;
                gradient2 += sum_of_squares(sources.strengths + set, shape.strengths, i) / (r2 * r2);
            }
            for (int i = 0; mutual && i < targets.count; i += S::lanes)
                strength2 += sum_of_squares(targets.strengths + set, shape.strengths, i);
            fits = fits && S::sum(gradient2) > weakest2 && (!mutual || S::sum(strength2) > weakest2);
        }
        return fits && S::sum(spread) < farthest2;
    }

    /// Zero times a number is zero unless the number is not finite.
    [[nodiscard]] bool is_finite(const side& summed) const {
        vec zeros{};
        for (int i = 0; i < summed.count; i += S::lanes) {
            for (int c = 0; c < field_count(); ++c)
                zeros += S::first(S::load(summed.fields[c] + i), summed.count - i) * 0;
        }
        return S::sum(zeros) == 0;
    }

    /// Adds the fields to the task's arrays.
    void unpack() const {
        double units[5] = {1};
        for (int power = 1; power < 5; ++power) units[power] = units[power - 1] * scale;
        double factors[most_fields];
        for (int c = 0, own = 0; c < field_count(); ++c, own = own + 1 < shape.fields ? own + 1 : 0)
            factors[c] = units[degree_of(task.pair.radial) + shape.derivative[own]];
        for (int c = 0; c < field_count(); c += columns_at_once) {
            with_constant<columns_at_once>(field_count() - c, [&](auto count) {
                add<decltype(count)::value>(targets, c, factors + c, task.targets);
                if (mutual) add<decltype(count)::value>(sources, c, factors + c, task.sources);
            });
        }
    }

private:
    /// Chunks are scattered in memory, and their columns are best fetched side by side.
    static constexpr int columns_at_once = 4;

    /// A column on its way into the block: each value becomes (value - origin) * factor.
    struct conversion {
        const double* values;
        double origin;
        double factor;
        real* into;
    };

    /// Writes four chunks at a time, which is all that most ranges have.
    static void cut(particle_range range, side& to) {
        const int count = static_cast<int>(range.end - range.begin);
        chunk* next = to.chunks + to.chunk_count;
        for (int first = 0; first < count; first += 4 * S::lanes) {
            unrolled<4>([&](int k) {
                const int i = first + k * S::lanes;
                *next++ = {range.begin + i, static_cast<std::uint16_t>(to.count + i),
                           static_cast<std::uint16_t>(count - i)};
            });
        }
        to.chunk_count += (count + S::lanes - 1) / S::lanes;
        to.count += count;
    }

    void pack(const particle_arrays& from, bool acts, bool feels, side& to) const {
        conversion all[4 + most_strengths + most_traits];
        conversion* end = all;
        for (int axis = 0; axis < 3; ++axis)
            *end++ = {from.axes[axis], narrow ? task.centre[axis] : 0, scale, to.axes[axis]};
        if (has_width(task.pair.radial)) {
            // A target without a width has zero.
            const bool own = from.width2 != nullptr;
            *end++ = {own ? from.width2 : from.axes[0], 0, own ? scale * scale : 0, to.width2};
        }
        for (int c = 0; acts && c < task.pair.sets * shape.strengths; ++c) {
            const double unit = shape.moments > 0 && c >= shape.strengths - shape.moments ? scale : 1;
            *end++ = {from.strengths + c * from.strength_stride, 0, unit, to.strengths[c]};
        }
        for (int c = 0; feels && c < shape.traits; ++c)
            *end++ = {from.traits + c * from.trait_stride, 0, 1, to.traits[c]};
        for (int c = 0; c < end - all; c += columns_at_once) {
            with_constant<columns_at_once>(static_cast<int>(end - all) - c,
                                           [&](auto count) { convert<decltype(count)::value>(all + c, to); });
        }
        for (int c = 0; c < end - all; ++c)
            S::store(all[c].into + to.count, c < 3 ? S::broadcast(all[c].into[0]) : vec{});
    }

    /// A chunk's spare lanes are overwritten by the next.
    template <int Columns>
    static void convert(const conversion* given, const side& of) {
        conversion each[Columns];
        unrolled<Columns>([&](int c) { each[c] = given[c]; });
        for (const chunk *next = of.chunks, *end = next + of.chunk_count; next != end; ++next) {
            unrolled<Columns>([&, some = *next ](int c) __attribute__((always_inline)) {
                S::store(each[c].into + some.to,
                         S::load_relative(each[c].values + some.from, each[c].origin, each[c].factor));
            });
        }
    }

    static void invert_widths(side& of) {
        const vec least = S::broadcast(real(narrow ? 1e-37 : 1e-307));
        for (int i = 0; i < of.count; i += S::lanes)
            S::store(of.per_width + i, S::inverse_sqrt(S::maximum(S::load(of.width2 + i), least)));
    }

    void find_selves() {
        for (int t = 0; t < targets.count; ++t) self[t] = -1;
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

    template <int Columns>
    static void add(const side& from, int first, const double* factors, const particle_arrays& onto) {
        const std::ptrdiff_t stride = onto.field_stride;
        double* const to = onto.field + first * stride;
        const std::int64_t last_whole = onto.count - S::lanes;
        double units[Columns];
        unrolled<Columns>([&](int c) { units[c] = factors[c]; });
        for (const chunk *next = from.chunks, *end = next + from.chunk_count; next != end; ++next) {
            const chunk some = *next;
            const auto terms = [&](int c) { return S::load(from.fields[first + c] + some.to); };
            if (__builtin_expect(some.from <= last_whole, 1)) {
                unrolled<Columns>([&](int c) __attribute__((always_inline)) {
                    S::add_to(to + c * stride + some.from, S::first(terms(c), some.left), units[c]);
                });
            } else {
                for (int c = 0; c < Columns; ++c)
                    S::add_to(to + c * stride + some.from, terms(c), units[c], some.left);
            }
        }
    }

    bool knows_widths_ = false;
};

/// A few targets, and as many sources as keep their pairs' ladders in the first cache.
template <class S>
struct pair_slab {
    static constexpr int most_targets = 4;
    static constexpr int most_sources = 1024 / sizeof(typename S::real);

    int first_target;
    int targets;
    int begin;  ///< of the sources, at a whole vector
    int end;
    /// By vector of sources, then target, then rung.
    typename S::vec* ladders;
};

}  // namespace halofmm::kernels
