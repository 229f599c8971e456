// The translations that cannot go straight through the kernels: those whose orders fill no batch of their
// own, and those that need a wider type. Their solids are copied, converted and padded to the batch's highest
// orders.
#pragma once

#include <algorithm>
#include <array>
#include <cmath>
#include <limits>
#include <span>
#include <type_traits>
#include <utility>

#include "src/solid/operator_data.hpp"
#include "src/solid/scaled_solid.hpp"

namespace halofmm::detail {

/// The translation of one component.
template <class real>
struct job {
    const real* source;
    real* target;
    real x, y, z;
    real size_ratio;  ///< of scaled coefficients; see kernels::translation_batch
    int source_order;
    int target_order;
};

/// When kernels that compute in `real` can be trusted with plain coefficients. The shift is judged
/// beforehand, by the powers that the kernels form of it. The coefficients are judged afterwards, by the lane
/// sums.
template <class real>
class safe_range {
    using limits = std::numeric_limits<real>;

public:
    explicit safe_range(int max_order) {
        const double log_largest = -std::log(8 * double(limits::min()));
        // The kernels put a shift on the z axis if x² + y² underflows, which must be lost in rounding.
        bounds now{limits::min() / limits::epsilon() / limits::epsilon(), limits::max() / 8, limits::min()};
        double log_factorial = 0;
        for (int n = 0; n < max_order; ++n) {
            log_factorial += std::log(std::max(n, 1));
            // n!/r^n, n!/r^(n+1) and their inverses must be normal numbers.
            const auto length2 = [&](double log_power) {
                return std::exp(2 * (log_factorial - log_power) / (n + 1));
            };
            now.shortest2 = real(std::max<double>(now.shortest2, length2(log_largest)));
            now.longest2 = real(std::min<double>(now.longest2, length2(-log_largest)));
            by_order_[n + 1] = now;
            now.faintest *= 8;
        }
    }

    [[nodiscard]] bool holds_shift(int order, real x, real y, real z) const noexcept {
        const real length2 = x * x + y * y + z * z;
        const bounds& safe = by_order_[order];
        return (length2 >= safe.shortest2 && length2 <= safe.longest2) || (x == 0 && y == 0 && z == 0);
    }

    /// M2L scales a source's high degrees down to the size of the potential or below, and then multiplies
    /// them by up to 8^order. Under a faint potential that would magnify what they lost to underflow.
    [[nodiscard]] bool holds_potential(int order, real potential) const noexcept {
        return std::abs(potential) >= by_order_[order].faintest || potential == 0;
    }

private:
    struct bounds {
        real shortest2;
        real longest2;
        real faintest;
    };

    std::array<bounds, kernels::max_order + 1> by_order_{};
};

/// Computes in `wide`, and hands what leaves its range on to a batch of the next wider type.
template <class real, class wide>
class staged_batch {
    static constexpr bool widest = std::is_same_v<wide, long double>;
    using wider = std::conditional_t<std::is_same_v<wide, float>, double, long double>;
    using wide_lanes = decltype(std::declval<operator_data<real>>().template make_lanes<wide>());

    /// The end of the line has nothing to fall back on.
    struct nothing {
        explicit nothing(const operator_data<real>& /*op*/) {}
    };

public:
    explicit staged_batch(const operator_data<real>& op)
        : lanes(op.template make_lanes<wide>()),
          fallback(op),
          range_(op.order()),
          stride_(kernels::sum_vectors(op.order())),
          copies_(lanes.lanes() * stride_, wide{0}) {}

    wide_lanes lanes;  ///< free for other use between calls
    std::conditional_t<widest, nothing, staged_batch<real, wider>> fallback;

    void start(kernels::translation kind, kernels::coefficients form) noexcept {
        count_ = 0;
        lanes.batch.kind = kind;
        lanes.batch.form = form;
        if constexpr (!widest) fallback.start(kind, form);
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
        return range_.holds_shift(order, j.x, j.y, j.z) || scaled();
    }

    /// Whether the lane sums stayed in range. If not, they are thrown away.
    [[nodiscard]] bool accept_sums() noexcept {
        if (scaled()) return true;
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
    /// Scaled coefficients stay near the strengths and the potential, so they need no guard.
    [[nodiscard]] bool scaled() const noexcept { return lanes.batch.form == kernels::coefficients::scaled; }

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
            std::fill(std::copy_n(j.source, solid_size(j.source_order), copy),
                      copy + solid_size(batch.source_order), 0);
            lanes.set_lane(lane, copy, j.x, j.y, j.z, j.size_ratio);
        }
        lanes.translate(jobs.size());
        return widest || accept_sums();
    }

    void deliver(std::span<const job<real>> jobs) noexcept {
        std::array<wide*, kernels::max_lanes> results{};
        for (std::size_t lane = 0; lane < jobs.size(); ++lane) {
            results[lane] = &copies_[lane * stride_];
            std::fill_n(results[lane], solid_size(jobs[lane].target_order), 0);
        }
        lanes.scatter(lanes.batch.target_order, results.data(), jobs.size());
        for (std::size_t lane = 0; lane < jobs.size(); ++lane) {
            real* target = jobs[lane].target;
            const int size = solid_size(jobs[lane].target_order);
            for (int i = 0; i < size; ++i) target[i] = static_cast<real>(target[i] + results[lane][i]);
        }
    }

    safe_range<std::conditional_t<widest, double, wide>> range_;  ///< the widest batch does not ask it
    int stride_;
    buffer<wide> copies_;
    std::array<job<real>, kernels::max_lanes> waiting_{};
    int count_ = 0;
};

}  // namespace halofmm::detail
