// The lowest M2L order that keeps a pair within its budget, with one pair in each lane.
//
// Dropping the source's degrees from p on errs by about H (ρ_B/u)^p / u in the potential, and dropping the
// target's by Q f (ρ_A/v)^p / v. Here u and v are the distances from one centre to the near side of the other
// node, H and Q the source's high and overall moments, and f the target's fill. Each is solved for p.
//
// That is the error of most targets. One on the very rim, facing a source on the other rim, errs by a factor
// that grows exponentially with p. So high orders are also held to that case, with a wider budget.
#pragma once

#include "kernels/simd/simd.hpp"
#include "kernels/translate/orders.hpp"

namespace halofmm::kernels {

template <class S>
class order_choice {
    using vec = typename S::vec;
    using ints = vector_of<std::int32_t, S::bytes>;

public:
    static order_outcome run(const order_task& task) {
        vec highest{};
        vec widest{};
        vec for_sources{};
        vec visible{};
        vec excess = S::broadcast(-out_of_range);
        for (int at = 0; at < task.count; at += block) {
            const int count = task.count - at < block ? task.count - at : block;
            pairs lanes;
            collect(task, task.sources + at, count, lanes);
            for (int i = 0; i < count; i += S::lanes) {
                const verdict pair = judge(task, lanes, i);
                highest = S::maximum(highest, pair.order);
                widest = S::maximum(widest, pair.wide);
                for_sources = S::maximum(for_sources, pair.source_order);
                visible = S::maximum(visible, pair.visible);
                excess = S::maximum(excess, pair.log_float_excess + pair.log_cancellation);
                store(pair, count - i, task.orders + at + i);
            }
        }
        return {static_cast<int>(largest(highest)), static_cast<int>(largest(widest)),
                static_cast<int>(largest(for_sources)), static_cast<int>(largest(visible)), largest(excess)};
    }

private:
    static constexpr int block = 128;
    static constexpr float log_double_rounding = -54;
    static constexpr float log_float_rounding = -22.5F;
    /// A high degree is rounded more often, in its rotations and in the powers of the distance.
    static constexpr float log_term_rounding = -20.5F;
    static constexpr float lowest_rim_order = 12;
    static constexpr float out_of_range = 1000;

    /// Lengths stay in double until they are ratios: nested clusters span more than the range of float.
    struct pairs {
        alignas(64) double distance2[block];
        alignas(64) double size[block];
        alignas(64) float all_moments[block];
        alignas(64) float high_moments[block];
        alignas(64) float rim_moments[block];
        alignas(64) float norm[block];
        alignas(64) float charge[block];
    };

    struct verdict {
        vec order;
        vec wide;
        vec source_order;
        vec visible;
        vec log_float_excess;
        vec log_cancellation;
    };

    /// Spare lanes repeat the last pair.
    static void collect(const order_task& task, const std::uint32_t* sources, int count, pairs& to) {
        const auto put = [&to, x0 = task.centre[0], y0 = task.centre[1], z0 = task.centre[2]](
                             int i, const source_summary& source) {
            const double x = source.centre[0] - x0;
            const double y = source.centre[1] - y0;
            const double z = source.centre[2] - z0;
            to.distance2[i] = x * x + y * y + z * z;
            to.size[i] = source.size;
            to.all_moments[i] = source.log_all_moments;
            to.high_moments[i] = source.log_high_moments;
            to.rim_moments[i] = source.log_rim_moments;
            to.norm[i] = source.log_norm;
            to.charge[i] = source.log_charge;
        };
        const source_summary* summaries = task.summaries;
        for (int i = 0; i < count; ++i) put(i, summaries[sources[i]]);
        for (int i = count; i % S::lanes != 0; ++i) put(i, summaries[sources[count - 1]]);
    }

    /// All in logarithms.
    static verdict judge(const order_task& task, const pairs& lanes, int i) {
        const vec distance = wide_log2(lanes.distance2 + i) / 2;
        const vec source_radius = wide_log2(lanes.size + i);
        const vec u = distance + log2(1 - task.near_side * exp2(task.log_radius - distance));
        const vec v = distance + log2(1 - task.near_side * exp2(source_radius - distance));
        const vec source_rate = u - source_radius;
        const vec target_rate = v - task.log_radius;
        const vec enough = 1 - log_double_rounding / S::minimum(source_rate, target_rate);

        // Seen from afar, a small source is its charge: the other moments have faded.
        const vec largest_moment = S::load(lanes.all_moments + i);
        const vec all =
            S::maximum(S::load(lanes.charge + i), largest_moment + S::minimum(source_radius - v + 4, vec{}));
        const vec loosest = all + task.log_loosest;
        // The strength whose whole field would just use up the budget.
        const float* budget = task.log_budget;
        const auto negligible = [&](vec r) {
            return S::minimum(S::minimum(budget[0] + r, budget[1] + 2 * r), budget[2] + 3 * r);
        };
        vec source_order =
            (S::load(lanes.high_moments + i) - S::minimum(negligible(u), loosest)) / source_rate;
        // Each derivative of a local expansion is one degree short.
        const vec for_target = S::minimum(S::minimum(budget[0] + v, budget[2] + 3 * v - 2 * target_rate),
                                          S::minimum(budget[1] + 2 * v, loosest) - target_rate);
        // A source much smaller than the target seldom comes alone, and its neighbours err the same way.
        const vec company = S::minimum(S::maximum(task.log_radius - source_radius, vec{}), S::broadcast(2));
        vec target_order = (all + task.log_fill + company - for_target) / target_rate;
        const vec usual_order = S::maximum(source_order, target_order);
        if (S::any_less(S::broadcast(lowest_rim_order), usual_order)) {
            const auto [for_source_rim, for_target_rim] =
                rim_orders(task, distance, source_radius, S::load(lanes.rim_moments + i), usual_order);
            source_order = S::maximum(source_order, for_source_rim);
            target_order = S::maximum(target_order, for_target_rim);
        }

        // In float the squared distance must not overflow, nor the first degrees underflow where they matter.
        const vec stretch = distance - task.log_size;
        const auto in_range =
            (stretch < 50) & (largest_moment < 100) & ((all - 3 * stretch > -90) | (all < negligible(v) - 8));
        const vec norm = S::load(lanes.norm + i);
        const vec order = whole(S::minimum(S::maximum(source_order, target_order), enough), task.highest);
        const vec excess = in_range ? log_float_rounding + all - negligible(v) : S::broadcast(out_of_range);
        const vec wide = whole(S::maximum(source_order + log_term_rounding / source_rate,
                                          target_order + log_term_rounding / target_rate),
                               task.highest);
        return {order,
                excess < 0 ? vec{}
                : in_range ? S::minimum(wide, order)
                           : order,
                whole(S::minimum(source_order, enough), task.highest),
                whole(S::minimum((norm - negligible(u)) / source_rate, enough), task.highest),
                excess,
                S::maximum(norm - largest_moment, vec{})};
    }

    struct order_pair {
        vec source;
        vec target;
    };

    /// For two points on the line between the centres. Each derivative of a dropped term is about `order`
    /// times steeper than one of the field.
    static order_pair rim_orders(const order_task& task, vec distance, vec source_radius, vec strength,
                                 vec order) {
        const vec u = distance + log2(1 - exp2(task.log_radius - distance));
        const vec v = distance + log2(1 - exp2(source_radius - distance));
        const vec steepness = log2(S::maximum(order, S::broadcast(1)));
        const float* budget = task.log_rim_budget;
        const auto needed = [&](vec r, vec length, vec rate) {
            const vec step = length - steepness;
            const vec negligible =
                r + S::minimum(S::broadcast(budget[0]),
                               step + S::minimum(S::broadcast(budget[1]), step + budget[2]));
            return order > lowest_rim_order ? (strength - negligible) / rate : vec{};
        };
        return {needed(u, u, u - source_radius),
                needed(v, S::broadcast(task.log_radius), v - task.log_radius)};
    }

    /// Rounds up, into the orders there are.
    static vec whole(vec order, int highest) {
        const vec low = S::maximum(order + 0.999F, S::broadcast(lowest_pair_order));
        const vec clamped = S::minimum(low, S::broadcast(static_cast<float>(highest)));
        return __builtin_convertvector(__builtin_convertvector(clamped, ints), vec);
    }

    static void store(const verdict& pair, int count, pair_order* orders) {
        const ints both = __builtin_convertvector(pair.order + 256 * pair.wide, ints);
        const auto halves = __builtin_convertvector(both, vector_of<std::uint16_t, 2 * S::lanes>);
        static_assert(__BYTE_ORDER__ == __ORDER_LITTLE_ENDIAN__);
        if (count >= S::lanes) {
            __builtin_memcpy(orders, &halves, sizeof halves);
        } else {
            for (int i = 0; i < count; ++i) orders[i] = {std::uint8_t(both[i]), std::uint8_t(both[i] >> 8)};
        }
    }

    // The next four are good to about 0.005 in the logarithm.

    static vec log2_of_parts(ints exponent, ints mantissa) {
        const vec fraction = reinterpret_cast<vec>((mantissa & 0x7fffff) | 0x3f800000) - 1;
        return __builtin_convertvector(exponent, vec) + 0.005F + fraction * (1.335F - 0.345F * fraction);
    }

    static vec log2(vec x) {
        const auto bits = reinterpret_cast<ints>(x);
        return log2_of_parts((bits >> 23) - 127, bits);
    }

    static vec wide_log2(const double* values) {
        vector_of<std::int64_t, 2 * S::bytes> bits;
        __builtin_memcpy(&bits, values, sizeof bits);
        const ints high = __builtin_convertvector(bits >> 32, ints);
        return log2_of_parts((high >> 20) - 1023, (high & 0xfffff) << 3);
    }

    /// For x <= 0.
    static vec exp2(vec x) {
        const vec biased = S::maximum(x + 127, S::broadcast(1));
        const ints exponent = __builtin_convertvector(biased, ints);
        const vec fraction = biased - __builtin_convertvector(exponent, vec);
        return reinterpret_cast<vec>(exponent << 23) * (1 + fraction * (0.657F + 0.343F * fraction));
    }

    static float largest(vec v) {
        float most = v[0];
        for (int i = 1; i < S::lanes; ++i) most = v[i] > most ? v[i] : most;
        return most;
    }
};

}  // namespace halofmm::kernels
