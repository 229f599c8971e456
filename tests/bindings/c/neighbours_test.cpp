#include "tests/bindings/c/c_harness.hpp"

namespace halofmm::test {

// A ring of ten, one apart, in which each has the two beside it.
TEST(c_neighbours, are_listed_and_gathered) {
    scene ring{{}, laplace{}, {}};
    for (int i = 0; i < 10; ++i) ring.add({1.0 * i, 0, 0}, i);
    const c_solver fmm("laplace", {halofmm_number("periodic", 10)});
    fmm.place(ring);
    const auto own = dealer{}(ring.strengths);
    const std::vector radii(own.size(), 1.5);
    for (const std::int64_t count : {std::int64_t{1}, std::ssize(own)}) {
        halofmm_neighbourhood* near = nullptr;
        expect_success(halofmm_neighbours(fmm, count, radii.data(), &near));
        ASSERT_EQ(near->sources, own.size());
        ASSERT_EQ(near->ghosts, 2);
        std::vector<double> numbers(own.begin(), own.end());
        numbers.resize(own.size() + 2);
        const auto gather = [&](std::int64_t capacity) {
            return halofmm_gather(near, sizeof(double), near->sources, numbers.data(), capacity,
                                  numbers.data());
        };
        expect_shared_failure(gather(std::ssize(numbers) - (is_last_rank() ? 1 : 0)), "there is room for");
        expect_success(gather(std::ssize(numbers)));
        for (std::int64_t i = 0; i < near->sources; ++i) {
            ASSERT_EQ(near->offsets[i + 1], 2 * i + 2);
            for (const std::int64_t j : std::span(near->indices + 2 * i, 2)) {
                EXPECT_EQ(std::abs(near->positions[3 * j] - own[i]), 1);
                EXPECT_EQ(std::fmod(near->positions[3 * j] + 10, 10), numbers[j]);
            }
        }
        halofmm_destroy_neighbourhood(near);
    }
    halofmm_neighbourhood* none = nullptr;
    expect_shared_failure(halofmm_neighbours(fmm, 1, is_last_rank() ? nullptr : radii.data(), &none),
                          "null pointer");
    EXPECT_EQ(none, nullptr);
}

}  // namespace halofmm::test
