#include <numeric>

#include "tests/mpi/harness.hpp"

namespace halofmm::test {
namespace {

/// Opposite charges at mirror images in the plane z = 0, where the potential vanishes.
cloud mirrored_charges() {
    cloud input;
    dice d(3);
    for (int i = 0; i < 1500; ++i) {
        const vec3 p = d.in_cube();
        input.add(p, 1);
        input.add({p[0], p[1], -p[2]}, -1);
    }
    return input;
}

}  // namespace

TEST(check, of_every_target_measures_what_the_reference_measures) {
    const cloud input = make_cloud("cube", 499);
    const solution found = solve(input, {.order = 3, .leaf_size = 8, .check = 1000});
    const auto [potential, gradient] = judge(input).scores(found);
    EXPECT_GT(potential.l2, 1e-4);  // a fixed order is allowed to miss, and is not tightened
    EXPECT_EQ(found.summary.attempts, 1);
    EXPECT_EQ(found.summary.order, 3);
    EXPECT_NEAR(found.summary.error.at("potential").l2, potential.l2, 1e-9 * potential.l2);
    EXPECT_NEAR(found.summary.error.at("gradient").l2, gradient.l2, 1e-9 * gradient.l2);
}

// Sixteen targets beside a heavy charge are suspects. They hold a small part of the L2 norm of all targets,
// but would hold nearly all of the sample's.
TEST(check, its_suspects_do_not_bias_the_reported_error) {
    cloud input = make_cloud("heavy_cube", 500);
    dice d(6);
    const double total = std::accumulate(input.strengths.begin(), input.strengths.end(), 0.0);
    input.add({0.5, 0.5, 0.5}, total / 1000);
    for (int i = 0; i < 40'000; ++i)
        input.separate_targets.push_back(i < 16 ? vec3{0.5, 0.5, 0.5} + 3e-5 * d.direction() : d.in_cube());
    const auto reported = [&](int check) {
        return solve(input, {.order = 3, .leaf_size = 16, .check = check}).summary.error.at("potential").l2;
    };
    EXPECT_NEAR(reported(200) / reported(40'000), 1, 0.35);
}

TEST(check, can_be_off) { EXPECT_TRUE(solve(make_cloud("cube", 100), {.check = 0}).summary.error.empty()); }

// A third of the targets have a tiny potential. The promise lets them err as much as the others, so a sample
// of just one of them misses. Wherever the sample lies, one of the three arrangements puts such a target
// there.
TEST(check, tightens_and_evaluates_again_when_it_misses) {
    int most_attempts = 0;
    for (int arrangement = 0; arrangement < 3; ++arrangement) {
        cloud input = mirrored_charges();
        dice d(4);
        for (int i = 0; i < 900; ++i)
            input.separate_targets.push_back(
                {d.uniform(), d.uniform(), i % 3 == arrangement ? 1e-7 : d.uniform()});
        const report summary = solve(input, {.tol = 1e-3, .check = 1}).summary;
        EXPECT_LE(summary.error.at("potential").l2, 1e-3);
        EXPECT_FALSE(summary.error.at("potential").cancels);
        most_attempts = std::max(most_attempts, summary.attempts);
    }
    EXPECT_GT(most_attempts, 1);
}

TEST(check, a_field_that_cancels_is_reported_and_is_no_failure) {
    cloud input = mirrored_charges();
    dice d(5);
    for (int i = 0; i < 500; ++i) input.separate_targets.push_back({d.uniform(), d.uniform(), 0});
    const solution found = solve(input, {});
    EXPECT_TRUE(found.summary.error.at("potential").cancels);
    EXPECT_FALSE(found.summary.error.at("gradient").cancels);
    for (const double potential : found.potential)
        ASSERT_LT(std::abs(potential), 1e-10);  // of terms that sum to 5000
}

}  // namespace halofmm::test
