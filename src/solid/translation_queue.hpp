// One thread's batches for targets with short lists, such as those of M2M and L2L. It allocates nothing.
//
// Jobs are taken a window at a time and sorted by their orders. Those of equal orders are cut into one strip
// for each lane, so that a lane sums a run of one target by itself and seldom has to be transposed.
#pragma once

#include <array>
#include <memory>
#include <span>

#include "src/solid/staged_batch.hpp"

namespace halofmm::detail {

template <class real>
class translation_queue {
    using job = detail::job<real>;

public:
    explicit translation_queue(const operator_data<real>& op) : staged_(op) {}

    /// Translates all that `fill()` adds. The bits of the results depend on nothing but those jobs.
    template <class Fill>
    void run(kernels::translation kind, kernels::coefficients form, Fill fill) {
        count_ = 0;
        staged_.start(kind, form);
        fill();
        run_window();
        staged_.finish();
    }

    [[gnu::always_inline]] void add(const job& next) noexcept {
        const job& stored = window_[count_] = next;
        if (!staged_.holds_shift(next, std::max(next.source_order, next.target_order)))
            return staged_.fallback.add(stored);
        if (++count_ == window_size) run_window();
    }

    /// M2M or L2L, whose lengths are in units of the parent's size.
    void add(const scaled_solid<real>& source, const scaled_solid<real>& target) noexcept {
        const bool upward = lanes().batch.kind == kernels::translation::m2m;
        const double unit = 1 / (upward ? target : source).size;
        const auto shift = [&](int axis) { return real((target.centre[axis] - source.centre[axis]) * unit); };
        const auto child_size = real((upward ? source : target).size * unit);
        add({source.numbers, target.numbers, shift(0), shift(1), shift(2), child_size, source.order,
             target.order});
    }

    /// Their sums are zero between any two calls, so P2M and M2L can borrow them.
    [[nodiscard]] lane_translator<real>& lanes() noexcept { return staged_.lanes; }

private:
    static constexpr std::size_t window_size = 512;

    void run_window() noexcept;
    void run_strips(std::span<const job> jobs) noexcept;

    staged_batch<real, real> staged_;
    std::size_t count_ = 0;  ///< of jobs in the window
    std::array<job, window_size> window_{};
    std::array<job, window_size> spare_{};
};

extern template class translation_queue<float>;
extern template class translation_queue<double>;

}  // namespace halofmm::detail

/// What a buffer_handle holds.
template <class real>
class halofmm::threadlocal_buffer {
public:
    explicit threadlocal_buffer(const operator_data<real>& op) : owner(op.shared_from_this()), queue(op) {}

    std::shared_ptr<const operator_data<real>> owner;
    detail::translation_queue<real> queue;
};
