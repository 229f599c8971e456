#include "src/tree/key_sort.hpp"

#include <gtest/gtest.h>

#include "tests/common/local_tree.hpp"
#include "tests/common/pools.hpp"

namespace halofmm::test {

TEST(morton, a_key_interleaves_the_bits_of_the_cell_with_x_lowest) {
    const tree::cube unit(tree::box{{0, 0, 0}, {1, 1, 1}});
    dice d(1);
    for (int trial = 0; trial < 100; ++trial) {
        const vec3 p = d.in_cube();
        tree::key expected = 0;
        for (int level = 1; level <= tree::key_levels; ++level) {
            for (int axis = 2; axis >= 0; --axis)
                expected = 2 * expected + static_cast<int>(std::ldexp(p[axis], level)) % 2;
        }
        EXPECT_EQ(unit.key_of(p), expected);
    }
}

TEST(morton, points_outside_get_the_nearest_cell) {
    const tree::cube unit(tree::box{{0, 0, 0}, {1, 1, 1}});
    EXPECT_EQ(unit.key_of({-5, -1e300, 0}), 0U);
    EXPECT_EQ(unit.key_of({1, 2, 1e300}), tree::key_end - 1);
}

TEST(key_sort, agrees_with_a_stable_sort_on_any_number_of_threads) {
    for (const char* shape : {"cube", "plummer", "heap"}) {
        const auto points = make_cloud(shape, 90'000).positions;
        const tree::cube domain = cube_around(points);
        std::vector<std::pair<tree::key, std::uint32_t>> expected;
        for (std::uint32_t i = 0; i < points.size(); ++i) expected.emplace_back(domain.key_of(points[i]), i);
        std::ranges::sort(expected);
        for (const int workers : {1, 3}) {
            auto pool = pool_of(workers);
            const auto sorted = tree::sorted_keys(points, domain, pool);
            const auto as_pair = [](const tree::keyed& item) { return std::pair{item.code, item.index}; };
            EXPECT_TRUE(std::ranges::equal(sorted, expected, {}, as_pair)) << shape << " on " << workers;
        }
    }
}

}  // namespace halofmm::test
