#include "src/support/buffer.hpp"

#include <gtest/gtest.h>

namespace halofmm::test {
namespace {

/// Fresh pages are zero, so a block that still holds a mark has been kept.
class stored_blocks : public testing::Test {
protected:
    void SetUp() override { block_store::use(&store); }
    void TearDown() override { block_store::use(nullptr); }

    static bool was_kept(std::size_t bytes) {
        buffer<char> block(bytes);
        return std::exchange(block.front(), 'x') == 'x';
    }

    static constexpr std::size_t large = 9 << 20;
    block_store store;
};

TEST_F(stored_blocks, serve_again_from_the_second_round_on) {
    EXPECT_FALSE(was_kept(large));
    EXPECT_FALSE(was_kept(large));
    store.end_round();
    EXPECT_FALSE(was_kept(large));
    store.end_round();
    EXPECT_TRUE(was_kept(large + 1000));
    EXPECT_FALSE(was_kept(2 * large));
}

#ifdef __linux__
TEST_F(stored_blocks, keep_their_pages_when_they_grow_or_shrink_a_little) {
    store.end_round();
    EXPECT_FALSE(was_kept(large));
    EXPECT_TRUE(was_kept(large + large / 3));
    EXPECT_TRUE(was_kept(large));
}
#endif

TEST_F(stored_blocks, go_back_after_a_round_without_use) {
    store.end_round();
    EXPECT_FALSE(was_kept(large));
    store.end_round();
    store.end_round();
    EXPECT_FALSE(was_kept(large));
}

}  // namespace
}  // namespace halofmm::test
