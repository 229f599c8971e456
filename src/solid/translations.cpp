// solidfmm's interface, as an adapter. Its lists become jobs with plain coefficients: for one queue on the
// calling thread, or for the translator on a pool of its own.
#include <halofmm/harmonics.hpp>
#include <halofmm/translations.hpp>

#include <chrono>
#include <mutex>
#include <optional>
#include <stdexcept>

#include "src/solid/target_groups.hpp"
#include "src/solid/translator.hpp"
#include "src/support/threads/machine.hpp"

namespace halofmm {
namespace {

using kernels::translation;
constexpr auto plain = kernels::coefficients::plain;

template <class real>
struct classic_list {
    std::size_t count;
    const solid<real>* const* sources;
    solid<real>* const* targets;
    const real *x, *y, *z;

    [[nodiscard]] std::size_t size() const { return count; }
    translation_info<real> operator[](std::size_t i) const {
        return {sources[i], targets[i], x[i], y[i], z[i]};
    }
};

/// One job for each component. `list[i]` is a valid translation_info. Scalar solids skip the inner loop,
/// which at low orders would cost several per cent.
template <class real, class List>
void enqueue(List list, detail::translation_queue<real>& queue) noexcept {
    for (std::size_t i = 0; i < list.size(); ++i) {
        const translation_info<real>& t = list[i];
        const int from = static_cast<int>(t.source->order());
        const int to = static_cast<int>(t.target->order());
        if (from == 0 || to == 0) continue;
        if (t.source->dimension() == 1) [[likely]] {
            queue.add({t.source->memptr(), t.target->memptr(), t.x, t.y, t.z, 1, from, to});
            continue;
        }
        for (std::size_t d = 0; d < t.source->dimension(); ++d)
            queue.add({&t.source->re(0, 0, d), &t.target->re(0, 0, d), t.x, t.y, t.z, 1, from, to});
    }
}

template <class real, class List>
void translate_here(translation kind, detail::translation_queue<real>& queue, const List& list) noexcept {
    queue.run(kind, plain, [&] { enqueue(list, queue); });
}

template <class real, class List>
void translate_checked(translation kind, const operator_data<real>& op, threadlocal_buffer<real>& buffer,
                       const List& list) {
    if (buffer.owner.get() != &op)
        throw std::logic_error("halofmm: the buffer was made for another operator");
    for (std::size_t i = 0; i < list.size(); ++i) op.check(list[i]);
    translate_here(kind, buffer.queue, list);
}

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
double throughput(detail::translation_queue<real>& queue, int max_order) {
    using clock = std::chrono::steady_clock;
    const int order = std::min(max_order, 12);
    const solid<real> source = harmonics::R<real>(order, 0.5, 0.5, 0.5);
    solid<real> target(order);
    const std::vector<translation_info<real>> list(2048, {&source, &target, 2, 3, 4});
    auto best = clock::duration::max();
    for (int trial = 0; trial < 16; ++trial) {
        const auto start = clock::now();
        translate_here(translation::m2l, queue, std::span(list));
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
        : order_(operator_data<real>::checked_order(max_order)), pool_(std::move(where)) {
        const threads::pool::caller_pin pin(pool_);
        translator_.emplace(kernels::table_for(isa::automatic), order_, pool_);
    }

    void schedule(bool by_throughput) {
        const std::lock_guard lock(one_call_at_a_time_);
        const threads::pool::caller_pin pin(pool_);
        translator_->set_speeds<real>(
            [&](auto& queue) { return by_throughput ? throughput(queue, order_) : 1; });
    }

    void translate(translation kind, list all, bool checked) {
        const std::lock_guard lock(one_call_at_a_time_);
        std::optional<threads::pool::caller_pin> pin;
        if (!pool_.caller_in_place()) pin.emplace(pool_);
        const list grouped = inspect(all, checked) ? all : grouper_.group(all);
        const auto fill = [&](detail::index_range piece, detail::translation_queue<real>& queue,
                              int /*worker*/) {
            enqueue(detail::runs_starting_in(grouped, piece.begin, piece.end), queue);
        };
        translator_->translate<real>(kind, plain, {0, all.size()}, detail::piece_length(all.size()), fill);
    }

private:
    /// Checks the list if asked to, and says whether its targets ascend in memory, which proves it grouped.
    bool inspect(list all, bool checked) {
        const operator_data<real>& op = translator_->operators<real>();
        std::atomic<bool> ascending = true;
        pool_.run([&](std::size_t worker) {
            const std::size_t begin = all.size() * worker / pool_.size();
            const std::size_t end = all.size() * (worker + 1) / pool_.size();
            bool descends = false;
            for (std::size_t i = begin; i < end; ++i) {
                if (checked) op.check(all[i]);
                descends |= i > 0 && std::less()(all[i].target, all[i - 1].target);
            }
            if (descends) ascending = false;
        });
        return ascending;
    }

    int order_;
    threads::pool pool_;
    std::optional<detail::translator> translator_;  ///< made while the caller is pinned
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

// These are overloads and not templates, so that handles convert to their arguments.
// NOLINTBEGIN(bugprone-macro-parentheses): the arguments are a name and a type
#define HALOFMM_TRANSLATIONS(kind, real)                                                                     \
    void kind(const operator_data<real>& op, threadlocal_buffer<real>& buffer,                               \
              const translation_info<real>* begin, const translation_info<real>* end) {                      \
        translate_checked(translation::kind, op, buffer, std::span(begin, end));                             \
    }                                                                                                        \
    void kind##_unchecked(const operator_data<real>& /*op*/, threadlocal_buffer<real>& buffer,               \
                          const translation_info<real>* begin, const translation_info<real>* end) noexcept { \
        translate_here(translation::kind, buffer.queue, std::span(begin, end));                              \
    }                                                                                                        \
    void kind(const operator_data<real>& op, threadlocal_buffer<real>& buffer, std::size_t count,            \
              const solid<real>* const* sources, solid<real>* const* targets, const real* x, const real* y,  \
              const real* z) {                                                                               \
        translate_checked(translation::kind, op, buffer,                                                     \
                          classic_list<real>{count, sources, targets, x, y, z});                             \
    }
// NOLINTEND(bugprone-macro-parentheses)

HALOFMM_TRANSLATIONS(m2m, float)
HALOFMM_TRANSLATIONS(m2l, float)
HALOFMM_TRANSLATIONS(l2l, float)
HALOFMM_TRANSLATIONS(m2m, double)
HALOFMM_TRANSLATIONS(m2l, double)
HALOFMM_TRANSLATIONS(l2l, double)

}  // namespace halofmm
