#include "mpi/solver/upkeep.hpp"

#include <gtest/gtest.h>

namespace halofmm::test {

// A waste of k% in step k adds up to the 30% of a rebuild after eight steps.
TEST(upkeep, rebuilds_when_the_waste_has_added_up_to_the_cost) {
    mpi::upkeep plan;
    int step = 0;
    for (; plan.tries_update(); ++step) {
        ASSERT_TRUE(plan.note_listed_work(100.0 + step));
        plan.note_step(1);
    }
    EXPECT_EQ(step - 1, 8);
    EXPECT_FALSE(plan.note_listed_work(200));
}

TEST(upkeep, tries_updates_ever_more_rarely_while_they_fail) {
    mpi::upkeep plan;
    std::vector<int> tries;
    for (int step = 0; step < 50; ++step) {
        if (plan.tries_update()) tries.push_back(step), plan.note_update(false);
        plan.note_rebuild();
    }
    EXPECT_EQ(tries, (std::vector{0, 1, 3, 7, 15, 31, 47}));
}

}  // namespace halofmm::test
