#include "src/cli/progress.hpp"

#include <gtest/gtest.h>

namespace halofmm::test {
namespace {

TEST(progress, is_silent_at_first_and_then_names_the_phase) {
    cli::progress_meter meter;
    EXPECT_FALSE(meter.line("near field", 0.1, 2.9));
    EXPECT_EQ(meter.line("near field", 0.425, 3.2), "[3 s] near field: 42%\n");
    EXPECT_FALSE(meter.line("far field", 0, 3.3));
}

TEST(progress, speaks_about_once_a_minute_in_a_long_run) {
    cli::progress_meter meter;
    int lines = 0;
    for (int second = 0; second < 3600; ++second) lines += meter.line("far field", 0.5, second) ? 1 : 0;
    EXPECT_GE(lines, 60);
    EXPECT_LE(lines, 80);
}

}  // namespace
}  // namespace halofmm::test
