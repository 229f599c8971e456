#include <halofmm/harmonics.hpp>
#include <halofmm/translations.hpp>

#include <atomic>
#include <chrono>
#include <functional>
#include <mutex>
#include <optional>
#include <stdexcept>

#include "src/solid/target_groups.hpp"
#include "src/solid/threadlocal_buffer.hpp"
#include "src/support/threads/machine.hpp"
#include "src/support/threads/pool.hpp"

namespace halofmm {
namespace {

using kernels::translation;

threads::placement one_thread_a_core() {
    const threads::cpu_list mask = threads::allowed_cpus();
    return threads::place_threads({&mask, 1}, 0, 0);
}

threads::placement one_thread_a_set(hwloc_topology_t topology, std::span<const hwloc_cpuset_t> sets) {
    std::vector<threads::cpu_list> cpus;
    for (hwloc_const_cpuset_t set : sets) {
        cpus.push_back(threads::cpus_in(topology, set));
        if (cpus.back().empty()) throw std::invalid_argument("halofmm: a thread's set holds no CPU");
    }
    return threads::place_as_given(std::move(cpus));
}

/// Translations a second, in the best of a few trials.
template <class real>
double throughput(threadlocal_buffer<real>& buffer) {
    using clock = std::chrono::steady_clock;
    const int order = std::min(buffer.owner().order(), 12);
    const solid<real> source = harmonics::R<real>(order, 0.5, 0.5, 0.5);
    solid<real> target(order);
    const std::vector<translation_info<real>> list(2048, {&source, &target, 2, 3, 4});
    auto best = clock::duration::max();
    for (int trial = 0; trial < 16; ++trial) {
        const auto start = clock::now();
        buffer.translate(translation::m2l, list);
        best = std::clamp(clock::now() - start, clock::duration(1), best);
    }
    return double(list.size()) / std::chrono::duration<double>(best).count();
}

}  // namespace

template <class real>
class multithreaded_translator<real>::team {
    using list = std::span<const translation_info<real>>;

public:
    team(std::size_t max_order, threads::placement where)
        : op_(max_order), pool_(std::move(where)), members_(pool_.size()) {
        const threads::pool::caller_pin pin(pool_);
        // Each thread touches its own buffer first, which puts it in that thread's memory.
        pool_.run([&](int worker) { members_[worker].buffer = op_.make_buffer(); });
    }

    void schedule(bool by_throughput) {
        const std::lock_guard lock(one_call_at_a_time_);
        const threads::pool::caller_pin pin(pool_);
        pool_.run([&](int worker) {
            members_[worker].speed = by_throughput ? throughput<real>(members_[worker].buffer) : 1;
        });
    }

    void translate(translation kind, list all, bool checked) {
        const std::lock_guard lock(one_call_at_a_time_);
        std::optional<threads::pool::caller_pin> pin;
        if (!pool_.caller_in_place()) pin.emplace(pool_);
        const detail::target_pieces<real> pieces(inspect(all, checked) ? all : grouper_.group(all));
        deal(pieces.size());
        pool_.run([&](int worker) { work(worker, kind, pieces); });
    }

private:
    struct alignas(128) member {
        std::atomic<std::size_t> next{0};  ///< this member's share is the pieces [next, end)
        std::size_t end = 0;
        double speed = 1;
        buffer_handle<real> buffer;
    };

    /// Checks the list if asked to, and says whether its targets ascend in memory, which proves it grouped.
    bool inspect(list all, bool checked) {
        const operator_data<real>& op = op_;
        std::atomic<bool> ascending = true;
        pool_.run([&](std::size_t worker) {
            const std::size_t begin = all.size() * worker / members_.size();
            const std::size_t end = all.size() * (worker + 1) / members_.size();
            bool descends = false;
            for (std::size_t i = begin; i < end; ++i) {
                if (checked) op.check(all[i]);
                descends |= i > 0 && std::less()(all[i].target, all[i - 1].target);
            }
            if (descends) ascending = false;
        });
        return ascending;
    }

    void deal(std::size_t pieces) {
        double total = 0;
        for (const member& m : members_) total += m.speed;
        double so_far = 0;
        std::size_t dealt = 0;
        for (member& m : members_) {
            so_far += m.speed;
            m.next.store(dealt, std::memory_order_relaxed);
            m.end = dealt = std::size_t(std::llround(so_far / total * double(pieces)));
        }
    }

    /// The worker's own share, then what is left of the others'.
    void work(std::size_t worker, translation kind, const detail::target_pieces<real>& pieces) {
        threadlocal_buffer<real>& buffer = members_[worker].buffer;
        for (std::size_t i = 0; i < members_.size(); ++i) {
            member& owner = members_[(worker + i) % members_.size()];
            while (owner.next < owner.end) {
                const std::size_t piece = owner.next++;
                if (piece < owner.end) buffer.translate(kind, pieces[piece]);
            }
        }
    }

    operator_handle<real> op_;
    threads::pool pool_;
    std::vector<member> members_;
    detail::target_grouper<real> grouper_;
    std::mutex one_call_at_a_time_;
};

template <class real>
multithreaded_translator<real>::multithreaded_translator(std::size_t max_order)
    : team_(std::make_unique<team>(max_order, one_thread_a_core())) {}

template <class real>
multithreaded_translator<real>::multithreaded_translator(std::size_t max_order, hwloc_topology_t topology,
                                                         const hwloc_cpuset_t* begin,
                                                         const hwloc_cpuset_t* end)
    : team_(std::make_unique<team>(max_order, one_thread_a_set(topology, {begin, end}))) {}

template <class real>
multithreaded_translator<real>::multithreaded_translator(multithreaded_translator&& other) noexcept = default;

template <class real>
auto multithreaded_translator<real>::operator=(multithreaded_translator&& other) noexcept
    -> multithreaded_translator& = default;

template <class real>
multithreaded_translator<real>::~multithreaded_translator() = default;

template <class real>
void multithreaded_translator<real>::schedule_equally_among_threads() {
    team_->schedule(false);
}

template <class real>
void multithreaded_translator<real>::schedule_by_measuring_throughput() {
    team_->schedule(true);
}

template <class real>
void multithreaded_translator<real>::m2m(const translation_info<real>* begin,
                                         const translation_info<real>* end) const {
    team_->translate(translation::m2m, {begin, end}, /*checked=*/true);
}

template <class real>
void multithreaded_translator<real>::m2l(const translation_info<real>* begin,
                                         const translation_info<real>* end) const {
    team_->translate(translation::m2l, {begin, end}, /*checked=*/true);
}

template <class real>
void multithreaded_translator<real>::l2l(const translation_info<real>* begin,
                                         const translation_info<real>* end) const {
    team_->translate(translation::l2l, {begin, end}, /*checked=*/true);
}

template <class real>
void multithreaded_translator<real>::m2m_unchecked(const translation_info<real>* begin,
                                                   const translation_info<real>* end) const {
    team_->translate(translation::m2m, {begin, end}, /*checked=*/false);
}

template <class real>
void multithreaded_translator<real>::m2l_unchecked(const translation_info<real>* begin,
                                                   const translation_info<real>* end) const {
    team_->translate(translation::m2l, {begin, end}, /*checked=*/false);
}

template <class real>
void multithreaded_translator<real>::l2l_unchecked(const translation_info<real>* begin,
                                                   const translation_info<real>* end) const {
    team_->translate(translation::l2l, {begin, end}, /*checked=*/false);
}

template class multithreaded_translator<float>;
template class multithreaded_translator<double>;

}  // namespace halofmm
