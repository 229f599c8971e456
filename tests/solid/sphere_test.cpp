#include <gtest/gtest.h>

#include <halofmm/sphere.hpp>

#include <algorithm>
#include <cmath>
#include <numbers>
#include <random>
#include <vector>

namespace halofmm {
namespace {

using balls = std::vector<sphere<double>>;

template <class real>
long double reach(const sphere<real>& hull, const sphere<real>& ball) {
    using extended = long double;
    return std::hypot(extended(ball.x) - hull.x, extended(ball.y) - hull.y, extended(ball.z) - hull.z) +
           ball.r;
}

/// Through the interface for spheres, and if all radii are zero also through that for points.
template <class real>
void expect_hull_in(const balls& exact, sphere<double> expected, double rounding, double centre_tolerance) {
    std::vector<sphere<real>> input;
    std::vector<real> x, y, z;
    for (const auto& b : exact) {
        input.push_back({real(b.x), real(b.y), real(b.z), real(b.r)});
        x.push_back(real(b.x)), y.push_back(real(b.y)), z.push_back(real(b.z));
    }
    std::vector hulls{bounding_sphere(input.data(), input.data() + input.size())};
    if (std::ranges::all_of(exact, [](const auto& b) { return b.r == 0; })) {
        hulls.push_back(bounding_sphere(x.size(), x.data(), y.data(), z.data()));
    }
    for (const sphere<real>& hull : hulls) {
        EXPECT_TRUE(std::ranges::all_of(input, [&](const auto& b) { return reach(hull, b) <= hull.r; }));
        EXPECT_NEAR(hull.r, expected.r, rounding);
        EXPECT_LE(reach<double>(expected, {hull.x, hull.y, hull.z, 0}), centre_tolerance);
    }
}

/// Moving the input by δ can move the centre by about the root of δ times the radius.
void expect_hull(const balls& input, sphere<double> expected) {
    const double size = std::hypot(expected.x, expected.y, expected.z) + expected.r;
    expect_hull_in<double>(input, expected, 1e-14 * size, std::sqrt(1e-14 * size * expected.r));
    expect_hull_in<float>(input, expected, 3e-7 * size, std::sqrt(3e-7 * size * expected.r));
}

TEST(bounding_sphere, of_few_points) {
    expect_hull({}, {0, 0, 0, 0});
    expect_hull({{1, 2, 3, 0}}, {1, 2, 3, 0});
    expect_hull({{1, 2, 3, 0}, {1, 2, 7, 0}}, {1, 2, 5, 2});
    expect_hull({{0, 1, 0, 0}, {-4, 0, 0, 0}, {4, 0, 0, 0}}, {0, 0, 0, 4});
    expect_hull({{3, 4, 0, 0}, {-3, 4, 0, 0}, {0, -5, 0, 0}}, {0, 0, 0, 5});
    expect_hull({{1, 1, 1, 0}, {1, -1, -1, 0}, {-1, 1, -1, 0}, {-1, -1, 1, 0}}, {0, 0, 0, std::sqrt(3.0)});
}

TEST(bounding_sphere, of_duplicate_and_collinear_points) {
    expect_hull(balls(3000, {1, 2, 3, 0}), {1, 2, 3, 0});
    balls line;
    for (int i = 0; i < 6000; ++i) line.push_back({1.0 * (i % 3001), 2.0 * (i % 3001), -2.0 * (i % 3001), 0});
    expect_hull(line, {1500, 3000, -3000, 4500});
}

TEST(bounding_sphere, of_points_on_a_tilted_circle) {
    for (const int count : {3, 4, 5, 12, 5000}) {
        balls circle;
        for (int i = 0; i < count; ++i) {
            const double angle = 2 * std::numbers::pi * i / count;
            circle.push_back({1 + std::cos(angle), 2 + 0.6 * std::sin(angle), 3 + 0.8 * std::sin(angle), 0});
        }
        expect_hull(circle, {1, 2, 3, 1});
    }
}

TEST(bounding_sphere, of_lattice_points_on_a_sphere_in_any_order) {
    balls shell;
    for (int i = 0; i < 19 * 19 * 19; ++i) {
        const int x = i % 19 - 9, y = i / 19 % 19 - 9, z = i / 361 - 9;
        if (x * x + y * y + z * z == 81) shell.push_back({1.0 * x, 1.0 * y, 1.0 * z, 0});
    }
    std::mt19937 random(1);
    for (int trial = 0; trial < 200; ++trial) {
        std::ranges::shuffle(shell, random);
        expect_hull(shell, {0, 0, 0, 9});
    }
}

TEST(bounding_sphere, of_nested_and_collinear_spheres) {
    expect_hull({{1, 0, 0, 1}, {0, 0, 0, 5}, {0, 0, 0, 5}, {0, 3, 0, 2}}, {0, 0, 0, 5});
    expect_hull({{0, 0, 0, 1}, {2, 0, 0, 2}, {6, 0, 0, 3}}, {4, 0, 0, 5});
}

/// Balls inside `hull`. Up to four touch it in directions that balance, which proves it the smallest.
balls planted(sphere<double> hull, int touching, int others, double most_radius, bool all_touch,
              std::mt19937& random) {
    std::normal_distribution<double> normal;
    std::uniform_real_distribution<double> uniform;
    balls result;
    sphere<double> sum{};
    for (int i = 0; i < touching + others; ++i) {
        sphere<double> to{normal(random), normal(random), normal(random), 0};
        if (i == touching - 1) to = {-sum.x, -sum.y, -sum.z, 0};
        sum = {sum.x + to.x, sum.y + to.y, sum.z + to.z, 0};
        const double radius = most_radius * hull.r * uniform(random);
        const double depth = i < touching || all_touch ? 1 : std::pow(uniform(random), 0.1);
        const double scale = depth * (hull.r - radius) / std::hypot(to.x, to.y, to.z);
        result.push_back({hull.x + scale * to.x, hull.y + scale * to.y, hull.z + scale * to.z, radius});
    }
    std::ranges::shuffle(result, random);
    return result;
}

TEST(bounding_sphere, finds_a_planted_hull) {
    std::mt19937 random(2);
    for (int trial = 0; trial < 1200; ++trial) {
        SCOPED_TRACE(trial);
        const sphere<double> hull{trial % 7 == 0 ? 1e4 : 0.5, -1, 2, 3};
        const int others = trial % 25 == 0 ? 5000 : trial % 41;
        expect_hull(planted(hull, 2 + trial % 3, others, trial % 2 * 0.9, trial % 4 < 2, random), hull);
    }
}

TEST(bounding_sphere, refuses_what_is_not_finite) {
    for (const double bad : {std::nan(""), HUGE_VAL}) {
        for (const balls& input :
             {balls{{bad, 0, 0, 0}}, balls{{0, 0, 0, 1}, {0, bad, 0, 0}}, balls{{0, 0, 0, bad}}}) {
            EXPECT_THROW(bounding_sphere(input.data(), input.data() + input.size()), std::invalid_argument);
        }
    }
}

}  // namespace
}  // namespace halofmm
