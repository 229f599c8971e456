// A host that uses OpenMP and FFTW's threads itself. CMakeLists.txt also runs it with bound threads, and with
// an OpenMP build of OpenBLAS.
#include <fftw3.h>
#include <omp.h>
#include <sched.h>
#include <unistd.h>

#include <filesystem>
#include <set>

#include "tests/mpi/harness.hpp"

namespace halofmm::test {
namespace {

std::ptrdiff_t threads_in_process() {
    return std::distance(std::filesystem::directory_iterator("/proc/self/task"), {});
}

/// The teams of OpenMP and FFTW outlive their work, so they can be counted afterwards.
void expect_only_our_threads(method chosen) {
    const cloud input = make_cloud("cube", 6000);
    const std::ptrdiff_t before = threads_in_process();
    solver fmm(MPI_COMM_WORLD, laplace{}, {.tol = 1e-5, .method = chosen, .threads = 2});
    fmm.set_sources(dealer{}(input.positions));
    judge(input).expect_promise(evaluate(fmm, input), 1e-5);
    EXPECT_GT(fmm.last_report().interactions.m2l, 0);
    EXPECT_LE(threads_in_process(), before + 1);
}

TEST(threaded_host, keeps_its_openmp_setting_and_gets_no_teams) {
    omp_set_num_threads(3);
    expect_only_our_threads(method::ki_svd);
    EXPECT_EQ(omp_get_max_threads(), 3);
}

TEST(threaded_host, keeps_its_fftw_setting_out_of_our_plans) {
    ASSERT_NE(fftw_init_threads(), 0);
    fftw_plan_with_nthreads(4);
    expect_only_our_threads(method::ki_fft);
    EXPECT_EQ(fftw_planner_nthreads(), 4);
}

TEST(threaded_host, has_all_cpus_of_the_launcher_used) {
    cpu_set_t given;
    cpu_set_t before;
    cpu_set_t after;
    sched_getaffinity(getppid(), sizeof given, &given);
    sched_getaffinity(0, sizeof before, &before);
    solver fmm(MPI_COMM_WORLD, laplace{});
    fmm.set_sources(make_cloud("cube", 10).positions);
    std::set<int> used;
    for (const std::vector<int>& cpus : fmm.thread_cpus()) used.insert(cpus.begin(), cpus.end());
    EXPECT_EQ(std::ssize(used), CPU_COUNT(&given));
    EXPECT_TRUE(fmm.last_report().notices.empty());
    sched_getaffinity(0, sizeof after, &after);
    EXPECT_TRUE(CPU_EQUAL(&before, &after));
}

TEST(threaded_host, hears_once_that_threads_share_cores) {
    const cloud input = make_cloud("cube", 100);
    const auto cores = static_cast<int>(solver(MPI_COMM_WORLD, laplace{}).thread_cpus().size());
    solver fmm(MPI_COMM_WORLD, laplace{}, {.threads = cores + 1});
    fmm.set_sources(input.positions);
    const std::vector<std::string> notices = evaluate(fmm, input).summary.notices;
    ASSERT_EQ(notices.size(), 1U);
    EXPECT_TRUE(notices[0].starts_with("threads share cores on 1 of 1 ranks")) << notices[0];
    EXPECT_TRUE(evaluate(fmm, input).summary.notices.empty());
}

}  // namespace
}  // namespace halofmm::test
