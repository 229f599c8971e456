// One thread's batches for targets with short lists, such as those of M2M and L2L. It allocates nothing.
//
// Jobs are taken a window at a time and sorted by their orders. Those of equal orders are cut into one strip
// for each lane, so that a lane sums a run of one target by itself and seldom has to be transposed.
#pragma once

#include <array>
#include <memory>
#include <numeric>
#include <span>

#include "src/solid/staged_batch.hpp"

namespace halofmm::detail {

/// A counting sort. It is stable, so runs of one target stay together.
template <class Job>
void sort_by(int Job::*order, std::span<const Job> from, Job* to) {
    std::array<int, kernels::max_order + 2> starts{};
    for (const Job& j : from) ++starts[j.*order + 1];
    std::partial_sum(starts.begin(), starts.end(), starts.begin());
    for (const Job& j : from) to[starts[j.*order]++] = j;
}

/// How many jobs at the front have the orders of the first.
template <class Job>
std::size_t leading_alike(std::span<const Job> jobs) {
    const auto differs = [&](const Job& j) {
        return j.source_order != jobs[0].source_order || j.target_order != jobs[0].target_order;
    };
    return std::ranges::find_if(jobs, differs) - jobs.begin();
}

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

    void run_window() noexcept {
        std::span<const job> jobs(window_.data(), std::exchange(count_, 0));
        std::size_t alike = leading_alike(jobs);
        if (alike < jobs.size()) {
            sort_by<job>(&job::source_order, jobs, spare_.data());
            sort_by<job>(&job::target_order, {spare_.data(), jobs.size()}, window_.data());
            alike = leading_alike(jobs);
        }
        for (; alike > 0; jobs = jobs.subspan(alike), alike = leading_alike(jobs)) {
            const std::size_t whole = alike - alike % staged_.lanes.lanes();
            if (whole > 0) run_strips(jobs.first(whole));
            for (const job& rest : jobs.subspan(whole, alike - whole)) staged_.add(rest);
        }
    }

    void run_strips(std::span<const job> jobs) noexcept {
        auto& lanes = staged_.lanes;
        const int width = lanes.lanes();
        const int steps = static_cast<int>(jobs.size()) / width;
        lanes.batch.source_order = jobs[0].source_order;
        lanes.batch.target_order = jobs[0].target_order;
        std::array<real*, kernels::max_lanes> targets{};
        for (int step = 0, unsent = 0; step < steps; ++step) {
            const int ahead = step + 1 < steps ? 1 : 0;
            bool run_ends = ahead == 0;
            for (int lane = 0; lane < width; ++lane) {
                const job* j = &jobs[lane * steps + step];
                lanes.set_lane(lane, j->source, j->x, j->y, j->z, j->size_ratio);
                run_ends |= j[ahead].target != j->target;
            }
            lanes.translate(width);
            if (!run_ends) continue;
            for (int lane = 0; lane < width; ++lane) targets[lane] = jobs[lane * steps + step].target;
            if (staged_.accept_sums()) {
                lanes.scatter(lanes.batch.target_order, targets.data(), width);
            } else {
                for (int lane = 0; lane < width; ++lane) {
                    for (int i = unsent; i <= step; ++i) staged_.fallback.add(jobs[lane * steps + i]);
                }
            }
            unsent = step + 1;
        }
    }

    staged_batch<real, real> staged_;
    std::size_t count_ = 0;  ///< of jobs in the window
    std::array<job, window_size> window_{};
    std::array<job, window_size> spare_{};
};

}  // namespace halofmm::detail

/// What a buffer_handle holds.
template <class real>
class halofmm::threadlocal_buffer {
public:
    explicit threadlocal_buffer(const operator_data<real>& op) : owner(op.shared_from_this()), queue(op) {}

    std::shared_ptr<const operator_data<real>> owner;
    detail::translation_queue<real> queue;
};
