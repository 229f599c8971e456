#include <gtest/gtest.h>
#include <sched.h>

#include <chrono>
#include <cstdlib>
#include <stdexcept>
#include <thread>

#include "src/support/threads/placement.hpp"
#include "src/support/threads/pool.hpp"

namespace halofmm::threads {
namespace {

using lists = std::vector<cpu_list>;

/// Four cores with two hardware threads each, numbered as Linux does.
placement place(const lists& masks, int self, int count) {
    return place_threads(lists{{0, 4}, {1, 5}, {2, 6}, {3, 7}}, masks, self, count);
}

cpu_list whole() { return {0, 1, 2, 3, 4, 5, 6, 7}; }

void expect_placement(const placement& found, const lists& cpus, bool crowded) {
    EXPECT_EQ(found.cpus, cpus);
    EXPECT_EQ(found.crowded, crowded);
}

TEST(placement, one_thread_a_core_by_default) {
    expect_placement(place({whole()}, 0, 0), {{0, 4}, {1, 5}, {2, 6}, {3, 7}}, false);
}

TEST(placement, few_threads_keep_room_to_move) {
    expect_placement(place({whole()}, 0, 1), {whole()}, false);
    expect_placement(place({whole()}, 0, 2), {{0, 1, 4, 5}, {2, 3, 6, 7}}, false);
}

TEST(placement, hyperthreads_come_last) {
    expect_placement(place({whole()}, 0, 6), {{0}, {1}, {2}, {3}, {4}, {5}}, true);
    expect_placement(place(lists(5, whole()), 3, 0), {{3}}, true);
    expect_placement(place(lists(5, whole()), 4, 0), {{4}}, true);
}

TEST(placement, stays_inside_the_mask) {
    expect_placement(place({{1, 2, 5}}, 0, 0), {{1, 5}, {2}}, false);
    expect_placement(place({{2}}, 0, 3), {{2}, {2}, {2}}, true);
    expect_placement(place({{0}, {4}}, 1, 0), {{4}}, true);
}

TEST(placement, equal_masks_are_cut_into_runs_of_cores) {
    expect_placement(place({whole(), whole()}, 0, 0), {{0, 4}, {1, 5}}, false);
    expect_placement(place({whole(), whole()}, 1, 0), {{2, 6}, {3, 7}}, false);
    expect_placement(place({{0, 1}, {2, 3}, {0, 1}, {2, 3}}, 2, 0), {{1}}, false);
}

TEST(placement, overlapping_masks_get_different_cores) {
    const lists masks{whole(), {0, 1}, {0}};
    expect_placement(place(masks, 0, 0), {{2, 6}, {3, 7}}, false);
    expect_placement(place(masks, 1, 0), {{1}}, false);
    expect_placement(place(masks, 2, 0), {{0}}, false);
}

TEST(placement, an_overload_floats_and_is_crowded) {
    expect_placement(place(lists(3, {0, 1}), 1, 0), {{0, 1}}, true);
    const lists masks{{0}, {1}, {0, 1}};
    for (int self = 0; self < 3; ++self) expect_placement(place(masks, self, 0), {masks[self]}, true);
}

TEST(placement, refuses_nonsense) {
    EXPECT_THROW(place({whole()}, 1, 0), std::invalid_argument);
    EXPECT_THROW(place({whole()}, 0, -1), std::invalid_argument);
}

TEST(placement, reads_the_cores_from_hwloc) {
    setenv("HWLOC_SYNTHETIC", "package:2 core:2 pu:2", 1);
    const cpu_list mask = allowed_cpus();
    const placement second = place_threads(lists{mask, mask}, 1, 0);
    unsetenv("HWLOC_SYNTHETIC");
    EXPECT_EQ(mask, whole());
    expect_placement(second, {{4, 5}, {6, 7}}, false);
}

cpu_list affinity() {
    cpu_set_t set;
    sched_getaffinity(0, sizeof set, &set);
    cpu_list cpus;
    for (int cpu = 0; cpu < CPU_SETSIZE; ++cpu) {
        if (CPU_ISSET(cpu, &set)) cpus.push_back(cpu);
    }
    return cpus;
}

lists affinities(pool& workers) {
    const pool::caller_pin pin(workers);
    EXPECT_TRUE(workers.caller_in_place() || workers.where().cpus[0][0] >= CPU_SETSIZE);
    lists found(workers.size());
    workers.run([&](int worker) { found[worker] = affinity(); });
    return found;
}

TEST(pool, pins_its_workers_and_frees_the_caller) {
    const cpu_list before = affinity();
    EXPECT_EQ(allowed_cpus(), before);
    pool workers({{{before.back()}, {before.front()}}, true});
    EXPECT_EQ(affinities(workers), workers.where().cpus);
    EXPECT_EQ(affinity(), before);
}

TEST(pool, runs_unpinned_where_binding_is_refused) {
    pool workers({{{100000}, {100001}}, true});
    EXPECT_EQ(affinities(workers), lists(2, affinity()));
}

TEST(pool, runs_every_job_once_on_every_worker_spinning_or_asleep) {
    for (const bool crowded : {false, true}) {
        pool workers({lists(3, allowed_cpus()), crowded});
        std::vector<int> calls(3);
        for (int job = 1; job <= 100; ++job) {
            if (job % 25 == 0) std::this_thread::sleep_for(std::chrono::milliseconds(2));
            workers.run([&](int worker) { ++calls[worker]; });
            ASSERT_EQ(calls, std::vector<int>(3, job));
        }
    }
}

TEST(pool, pieces_cover_the_range_once) {
    pool workers(place_threads(lists{allowed_cpus()}, 0, 3));
    for (const std::size_t count : {0, 5, 7, 1000}) {
        std::vector<int> visits(count);
        workers.for_pieces(count, 7, [&](std::size_t begin, std::size_t end, int) {
            EXPECT_EQ(begin % 7, 0U);
            for (std::size_t i = begin; i < end; ++i) ++visits[i];
        });
        EXPECT_EQ(visits, std::vector<int>(count, 1));
    }
}

TEST(pool, rethrows_the_lowest_failure_and_goes_on) {
    pool workers(place_threads(lists{allowed_cpus()}, 0, 3));
    const auto fail = [](int worker) {
        if (worker == 1) throw std::domain_error("first");
        if (worker == 2) throw std::range_error("second");
    };
    EXPECT_THROW(workers.run(fail), std::domain_error);
    EXPECT_NO_THROW(workers.run([](int) {}));
}

}  // namespace
}  // namespace halofmm::threads
