#include "src/cli/info.hpp"

#include <sched.h>

#include <halofmm/version.h>

#include "tests/cli/program.hpp"

namespace halofmm::test {
namespace {

using info = program;

TEST_F(info, describes_the_build_once_and_every_thread_of_every_rank) {
    const std::string out = output_of(3, "info --threads 2");
    EXPECT_TRUE(out.starts_with("halofmm " HALOFMM_VERSION "\n")) << out;
    EXPECT_EQ(occurrences(out, "p4est "), 1) << out;
    EXPECT_EQ(occurrences(out, "(of generic"), 3) << out;
    EXPECT_EQ(occurrences(out, "thread 1: CPU "), 3) << out;
    EXPECT_LT(out.find("rank 1 on"), out.find("rank 2 on")) << out;
}

TEST_F(info, and_eval_tell_when_threads_share_a_core) {
    save("two.txt", "0 0 0 1\n1 0 0 1\n");
    const std::string on_one_cpu = "taskset -c " + std::to_string(sched_getcpu());
    for (const std::string command : {"info", "eval two.txt --quiet"}) {
        EXPECT_FALSE(run(1, command, on_one_cpu).shares_cores) << command;
        EXPECT_TRUE(run(1, command + " --threads 2", on_one_cpu).shares_cores) << command;
        EXPECT_TRUE(run(2, command, on_one_cpu).shares_cores) << command;
    }
}

TEST(version, is_the_same_as_text_and_as_numbers) {
    EXPECT_EQ(std::to_string(HALOFMM_VERSION_MAJOR) + '.' + std::to_string(HALOFMM_VERSION_MINOR) + '.' +
                  std::to_string(HALOFMM_VERSION_PATCH),
              HALOFMM_VERSION);
    static_assert(HALOFMM_VERSION_AT_LEAST(0, 1, 99) && HALOFMM_VERSION_AT_LEAST(0, 2, 0));
    static_assert(!HALOFMM_VERSION_AT_LEAST(HALOFMM_VERSION_MAJOR, HALOFMM_VERSION_MINOR + 1, 0));
}

TEST_F(info, help_and_version_come_from_one_rank) {
    EXPECT_EQ(output_of(2, "--version"), "halofmm " HALOFMM_VERSION "\n");
    EXPECT_EQ(occurrences(output_of(2, "--help"), "Exit status"), 1);
    EXPECT_EQ(occurrences(output_of(1, "eval --help"), "--leaf-size"), 1);
}

// Lone runs that shared Open MPI's session folder would remove it under each other.
TEST_F(info, starts_alone_without_a_session_folder) {
    const outcome result = run(1, "info", "env OMPI_MCA_orte_top_session_dir=/dev/null/none");
    EXPECT_EQ(result.status, 0) << result.err;
}

TEST(cpu_ranges, joins_neighbours) {
    EXPECT_EQ(cli::cpu_ranges({0, 1, 2, 3, 8, 10, 11}), "0-3,8,10-11");
    EXPECT_EQ(cli::cpu_ranges({5}), "5");
}

}  // namespace
}  // namespace halofmm::test
