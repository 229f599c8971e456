// The lowest M2L order that keeps a pair within its budget, with one pair in each lane.
//
// Dropping the source's degrees from p on errs by about H (ρ_B/u)^p / u in the potential, and dropping the
// target's by Q f (ρ_A/v)^p / v. Here u and v are the distances from one centre to the near side of the other
// node, H and Q the source's high and overall moments, and f the target's fill. Each is solved for p.
#pragma once

#include "kernels/orders.hpp"
#include "kernels/simd.hpp"

namespace halofmm::kernels {

template <class S>
class order_choice {
    using vec = typename S::vec;
    using ints = vector_of<std::int32_t, S::bytes>;

public:
    static order_outcome run(const order_task& task) {
        vec highest{};
        vec excess = S::broadcast(-out_of_range);
        for (int at = 0; at < task.count; at += block) {
            const int count = task.count - at < block ? task.count - at : block;
            pairs lanes;
            collect(task, task.sources + at, count, lanes);
            for (int i = 0; i < count; i += S::lanes) {
                const verdict pair = judge(task, lanes, i);
                highest = S::maximum(highest, pair.order);
                excess = S::maximum(excess, pair.log_float_excess);
                store(pair, count - i, task.orders + at + i);
            }
        }
        return {static_cast<int>(largest(highest)), largest(excess)};
    }

private:
    static constexpr int block = 128;
    /// How far towards its radius a node's near side lies, as its errors weigh it.
    static constexpr float near_side = 0.8F;
    static constexpr float log_double_rounding = -54;
    static constexpr float log_float_rounding = -23;
    static constexpr float out_of_range = 1000;

    /// Lengths are in units of the target's size.
    struct pairs {
        alignas(64) float distance2[block];
        alignas(64) float size[block];
        alignas(64) float all_moments[block];
        alignas(64) float high_moments[block];
    };

    struct verdict {
        vec order;
        vec log_float_excess;
    };

    /// Spare lanes repeat the last pair.
    static void collect(const order_task& task, const std::uint32_t* sources, int count, pairs& to) {
        const double unit = 1 / task.size;
        for (int i = 0; i < count || i % S::lanes != 0; ++i) {
            const source_summary& source = task.summaries[sources[i < count ? i : count - 1]];
            const double x = source.centre[0] - task.centre[0];
            const double y = source.centre[1] - task.centre[1];
            const double z = source.centre[2] - task.centre[2];
            to.distance2[i] = static_cast<float>((x * x + y * y + z * z) * (unit * unit));
            to.size[i] = static_cast<float>(source.size * unit);
            to.all_moments[i] = source.log_all_moments;
            to.high_moments[i] = source.log_high_moments;
        }
    }

    static verdict judge(const order_task& task, const pairs& lanes, int i) {
        const vec distance2 = S::load(lanes.distance2 + i);
        const vec distance = distance2 * S::inverse_sqrt(distance2);
        const vec source_radius = S::load(lanes.size + i);
        const vec target_radius = S::broadcast(static_cast<float>(task.radius / task.size));
        const vec all = S::load(lanes.all_moments + i);
        const vec u = log2(distance - near_side * target_radius);
        const vec v = log2(distance - near_side * source_radius);
        const vec source_rate = u - log2(source_radius);
        const vec target_rate = v - log2(target_radius);

        const vec source_budget =
            S::minimum(S::broadcast(task.log_potential_budget), task.log_gradient_budget + u);
        const vec source_order = (S::load(lanes.high_moments + i) - u - source_budget) / source_rate;
        const vec over_potential = all - v - task.log_potential_budget;
        const vec over_gradient = all - 2 * v - task.log_gradient_budget;
        // The gradient of a local expansion is one degree short.
        const vec target_order =
            (task.log_fill + S::maximum(over_potential, over_gradient + target_rate)) / target_rate;
        const vec enough = 1 - log_double_rounding / S::minimum(source_rate, target_rate);
        const vec order = S::minimum(S::maximum(source_order, target_order), enough);

        const vec excess = log_float_rounding + S::maximum(over_potential, over_gradient);
        const auto measurable = distance2 < 1e30F;
        const auto in_range = measurable & ((all - 3 * v > -90) | (excess < log_float_rounding - 8));
        return {whole(measurable ? order : S::broadcast(static_cast<float>(task.highest)), task.highest),
                in_range ? excess : S::broadcast(out_of_range)};
    }

    /// Rounds up, into the orders there are.
    static vec whole(vec order, int highest) {
        const vec low = S::maximum(order + 0.999F, S::broadcast(lowest_pair_order));
        const vec clamped = S::minimum(low, S::broadcast(static_cast<float>(highest)));
        return __builtin_convertvector(__builtin_convertvector(clamped, ints), vec);
    }

    static void store(const verdict& pair, int count, std::uint8_t* orders) {
        const auto narrow = (pair.log_float_excess < 0) & (pair.order <= highest_float_order);
        const ints flagged = __builtin_convertvector(pair.order, ints) | (narrow & float_suffices);
        const auto bytes = __builtin_convertvector(flagged, vector_of<std::uint8_t, S::lanes>);
        if (count >= S::lanes) {
            __builtin_memcpy(orders, &bytes, S::lanes);
        } else {
            for (int i = 0; i < count; ++i) orders[i] = bytes[i];
        }
    }

    /// Within 0.005; about -127 for zero.
    static vec log2(vec x) {
        const auto bits = reinterpret_cast<ints>(x);
        const vec fraction = reinterpret_cast<vec>((bits & 0x7fffff) | 0x3f800000) - 1;
        return __builtin_convertvector((bits >> 23) - 127, vec) + 0.005F +
               fraction * (1.335F - 0.345F * fraction);
    }

    static float largest(vec v) {
        float most = v[0];
        for (int i = 1; i < S::lanes; ++i) most = v[i] > most ? v[i] : most;
        return most;
    }
};

}  // namespace halofmm::kernels
