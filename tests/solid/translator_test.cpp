#include <gtest/gtest.h>

#include <halofmm/translations.hpp>

#include <thread>

#include "tests/solid/workload.hpp"

namespace halofmm {
namespace {

using reference::translation;

class translator : public testing::Test {
protected:
    void SetUp() override {
        hwloc_topology_init(&topology);
        hwloc_topology_load(topology);
        hwloc_get_cpubind(topology, cpus, HWLOC_CPUBIND_PROCESS);
    }

    void TearDown() override {
        hwloc_bitmap_free(cpus);
        hwloc_topology_destroy(topology);
    }

    multithreaded_translator<double> with_threads(int count) {
        std::vector<hwloc_cpuset_t> sets(count, cpus);
        return {6, topology, sets.data(), sets.data() + count};
    }

    hwloc_topology_t topology = nullptr;
    hwloc_cpuset_t cpus = hwloc_bitmap_alloc();
};

template <class real>
void run_threaded(const multithreaded_translator<real>& team, translation kind,
                  const std::vector<translation_info<real>>& list, bool checked = true) {
    const auto* begin = list.data();
    const auto* end = begin + list.size();
    if (kind == translation::m2m) checked ? team.m2m(begin, end) : team.m2m_unchecked(begin, end);
    if (kind == translation::m2l) checked ? team.m2l(begin, end) : team.m2l_unchecked(begin, end);
    if (kind == translation::l2l) checked ? team.l2l(begin, end) : team.l2l_unchecked(begin, end);
}

template <class real>
void expect_threaded_formulas(const multithreaded_translator<real>& team) {
    for (const translation kind : reference::all_translations) {
        for (const int count : {0, 1, 300, 301}) {
            workload<real> work(
                kind, {.count = count, .lowest = 2, .highest = 4, .dimension = 2, .grouped = count == 300});
            run_threaded(team, kind, work.list, /*checked=*/count % 2 == 0);
            EXPECT_TRUE(work.is_right()) << count << " of translation " << int(kind);
        }
    }
}

TEST_F(translator, agrees_with_the_formulas) {
    expect_threaded_formulas(multithreaded_translator<float>(4));
    expect_threaded_formulas(with_threads(3));
}

TEST_F(translator, gives_the_same_bits_on_any_threads_and_schedule) {
    for (const bool grouped : {false, true}) {
        const workload_shape shape{.count = 3000, .lowest = 5, .highest = 6, .grouped = grouped};
        workload<double> alone(translation::m2l, shape);
        run_threaded(with_threads(1), translation::m2l, alone.list);
        for (const int threads : {2, 5}) {
            auto team = with_threads(threads);
            if (grouped) team.schedule_by_measuring_throughput();
            if (threads == 5) team.schedule_equally_among_threads();
            workload<double> shared(translation::m2l, shape);
            run_threaded(team, translation::m2l, shared.list);
            EXPECT_TRUE(shared.bits() == alone.bits());
        }
    }
}

TEST_F(translator, gives_the_same_bits_wherever_the_targets_lie) {
    const workload_shape shape{.count = 1000, .lowest = 6, .highest = 6, .grouped = true};
    workload<double> ascending(translation::m2m, shape), descending(translation::m2m, shape);
    std::ranges::reverse(descending.targets);
    for (auto& t : descending.list)
        t.target = &descending.targets.back() - (t.target - descending.targets.data());
    const auto team = with_threads(2);
    run_threaded(team, translation::m2m, ascending.list);
    run_threaded(team, translation::m2m, descending.list);
    std::ranges::reverse(descending.targets);
    EXPECT_TRUE(descending.bits() == ascending.bits());
}

TEST_F(translator, serves_two_callers_at_once) {
    const auto team = with_threads(2);
    workload<double> first(translation::m2l, {.count = 200, .lowest = 3, .highest = 4});
    workload<double> second(translation::l2l, {.count = 300, .lowest = 3, .highest = 4});
    std::thread other([&] { run_threaded(team, translation::m2l, first.list); });
    run_threaded(team, translation::l2l, second.list);
    other.join();
    EXPECT_TRUE(first.is_right());
    EXPECT_TRUE(second.is_right());
}

TEST_F(translator, a_bad_list_throws_and_changes_nothing) {
    const auto team = with_threads(3);
    workload<double> work(translation::m2l, {.count = 200, .lowest = 6, .highest = 6});
    work.expect_refusals([&](const auto& list) { run_threaded(team, translation::m2l, list); });
    run_threaded(team, translation::m2l, work.list);
    EXPECT_TRUE(work.is_right());
}

TEST_F(translator, refuses_bad_orders_and_sets) {
    EXPECT_THROW(multithreaded_translator<float>(0), std::logic_error);
    EXPECT_THROW(multithreaded_translator<float>(19), std::overflow_error);
    EXPECT_THROW(with_threads(0), std::invalid_argument);
    hwloc_bitmap_zero(cpus);
    EXPECT_THROW(with_threads(1), std::invalid_argument);
}

}  // namespace
}  // namespace halofmm
