#include "src/solid/translation_queue.hpp"

#include <numeric>

namespace halofmm::detail {
namespace {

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

}  // namespace

template <class real>
void translation_queue<real>::run_window() noexcept {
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

template <class real>
void translation_queue<real>::run_strips(std::span<const job> jobs) noexcept {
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

template class translation_queue<float>;
template class translation_queue<double>;

}  // namespace halofmm::detail
