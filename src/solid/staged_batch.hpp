// The translations that cannot go straight through the kernels: those whose orders fill no batch of their
// own, and those that need a wider type. Their solids are copied, converted and padded to the batch's highest
// orders.
#pragma once

#include <algorithm>
#include <array>
#include <span>
#include <type_traits>
#include <utility>

#include "src/solid/operator_data.hpp"
#include "src/solid/safe_range.hpp"

namespace halofmm::detail {

/// The translation of one component.
template <class real>
struct job {
    const real* source;
    real* target;
    real x, y, z;
    int source_order;
    int target_order;
};

/// Computes in `wide`, and hands what leaves its range on to a batch of the next wider type.
template <class real, class wide>
class staged_batch {
    static constexpr bool widest = std::is_same_v<wide, long double>;
    using wider = std::conditional_t<std::is_same_v<wide, float>, double, long double>;
    using translator = decltype(std::declval<operator_data<real>>().template make_translator<wide>());

    /// The end of the line has nothing to fall back on.
    struct nothing {
        explicit nothing(const operator_data<real>& /*op*/) {}
    };

public:
    explicit staged_batch(const operator_data<real>& op)
        : lanes(op.template make_translator<wide>()),
          fallback(op),
          range_(op.order()),
          stride_(kernels::sum_vectors(op.order())),
          copies_(lanes.lanes() * stride_) {}

    translator lanes;  ///< free for other use between calls
    std::conditional_t<widest, nothing, staged_batch<real, wider>> fallback;

    void start(kernels::translation kind) noexcept {
        lanes.batch.kind = kind;
        lanes.batch.form = kernels::coefficients::plain;
        if constexpr (!widest) fallback.start(kind);
    }

    void add(const job<real>& next) noexcept {
        waiting_[count_++] = next;
        if (count_ == lanes.lanes()) run();
    }

    void finish() noexcept {
        if (count_ > 0) run();
        if constexpr (!widest) fallback.finish();
    }

    [[nodiscard]] bool holds_shift(const job<real>& j, int order) const noexcept {
        return range_.holds_shift(order, j.x, j.y, j.z);
    }

    /// Whether the lane sums stayed in range. If not, they are thrown away.
    [[nodiscard]] bool accept_sums() noexcept {
        const auto& batch = lanes.batch;
        const int order = std::max(batch.source_order, batch.target_order);
        bool sound = lanes.finite(batch.target_order);
        if (batch.kind == kernels::translation::m2l) {
            for (const wide potential : std::span(lanes.sums(), lanes.lanes())) {
                sound &= range_.holds_potential(order, potential);
            }
        }
        if (!sound) lanes.discard(batch.target_order);
        return sound;
    }

private:
    void run() noexcept {
        const std::span jobs(waiting_.data(), std::exchange(count_, 0));
        auto& batch = lanes.batch;
        batch.source_order = std::ranges::max(jobs, {}, &job<real>::source_order).source_order;
        batch.target_order = std::ranges::max(jobs, {}, &job<real>::target_order).target_order;
        if (translate(jobs)) return deliver(jobs);
        if constexpr (!widest) {
            for (const job<real>& j : jobs) fallback.add(j);
        }
    }

    bool translate(std::span<const job<real>> jobs) noexcept {
        auto& batch = lanes.batch;
        const int order = std::max(batch.source_order, batch.target_order);
        for (std::size_t lane = 0; lane < jobs.size(); ++lane) {
            const job<real>& j = jobs[lane];
            if (!widest && !holds_shift(j, order)) return false;
            wide* copy = &copies_[lane * stride_];
            std::fill(std::copy_n(j.source, size_of(j.source_order), copy),
                      copy + size_of(batch.source_order), 0);
            lanes.set_lane(lane, copy, j.x, j.y, j.z);
        }
        lanes.translate(jobs.size());
        return widest || accept_sums();
    }

    void deliver(std::span<const job<real>> jobs) noexcept {
        std::array<wide*, kernels::max_lanes> results{};
        for (std::size_t lane = 0; lane < jobs.size(); ++lane) {
            results[lane] = &copies_[lane * stride_];
            std::fill_n(results[lane], size_of(jobs[lane].target_order), 0);
        }
        lanes.scatter(lanes.batch.target_order, results.data(), jobs.size());
        for (std::size_t lane = 0; lane < jobs.size(); ++lane) {
            real* target = jobs[lane].target;
            const int size = size_of(jobs[lane].target_order);
            for (int i = 0; i < size; ++i) target[i] = static_cast<real>(target[i] + results[lane][i]);
        }
    }

    static int size_of(int order) noexcept { return order * (order + 1); }

    safe_range<std::conditional_t<widest, double, wide>> range_;  ///< the widest batch does not ask it
    int stride_;
    aligned_vector<wide> copies_;
    std::array<job<real>, kernels::max_lanes> waiting_{};
    int count_ = 0;
};

}  // namespace halofmm::detail
