#include <cmath>
#include <numbers>
#include <span>

#include "src/cli/distributions.hpp"
#include "tests/cli/program.hpp"

namespace halofmm::test {
namespace {

using generate = program;
using cli::shape;
using particle = std::array<double, 4>;

double radius_of(const particle& p) { return std::hypot(p[0], p[1], p[2]); }

/// Kolmogorov's test that `variate` of a particle is uniform on [0, 1].
template <class Variate>
void expect_uniform(shape kind, Variate variate) {
    constexpr int count = 20000;
    std::vector<double> values(count);
    for (int i = 0; i < count; ++i) values[i] = variate(cli::random_particle(kind, 1, i, count));
    std::sort(values.begin(), values.end());
    double distance = 0;
    for (int i = 0; i < count; ++i) distance = std::max(distance, std::abs(values[i] - (i + 0.5) / count));
    EXPECT_LT(distance, 1.95 / std::sqrt(count));  // the 0.1% level
    EXPECT_GE(values.front(), 0);
    EXPECT_LE(values.back(), 1);
}

TEST(distributions, fill_the_cube) {
    for (const int c : {0, 1, 2}) expect_uniform(shape::cube, [=](const particle& p) { return p[c]; });
    expect_uniform(shape::cube, [](const particle& p) { return (p[3] + 1) / 2; });
    expect_uniform(shape::cube, [](const particle& p) { return std::pow(std::max({p[0], p[1], p[2]}), 3); });
}

TEST(distributions, cover_the_sphere) {
    // By Archimedes' theorem, each coordinate is uniform.
    for (const int c : {0, 1, 2, 3})
        expect_uniform(shape::sphere, [=](const particle& p) { return (p[c] + 1) / 2; });
    EXPECT_NEAR(radius_of(cli::random_particle(shape::sphere, 1, 5, 10)), 1, 1e-15);
}

TEST(distributions, follow_plummers_profile) {
    const auto mass_within = [](double r) { return std::pow(r / std::hypot(1.0, r), 3); };
    expect_uniform(shape::plummer,
                   [&](const particle& p) { return mass_within(radius_of(p)) / mass_within(100); });
    expect_uniform(shape::plummer, [](const particle& p) { return (p[0] / radius_of(p) + 1) / 2; });
    EXPECT_EQ(cli::random_particle(shape::plummer, 1, 5, 8)[3], 0.125);
}

// Binney and Tremaine, "Galactic Dynamics": in Plummer's model <v²> = -φ/2 at every radius, so K = 3π/64 =
// -W/2.
TEST(distributions, keep_plummers_model_in_equilibrium) {
    constexpr int count = 100'000;
    std::array<double, 3> kinetic{};
    for (int i = 0; i < count; ++i) {
        const auto star = cli::moving_plummer_particle(1, i, count);
        const double speed = std::hypot(star[4], star[5], star[6]);
        ASSERT_LT(speed * speed / 2, 1 / std::hypot(1.0, std::hypot(star[0], star[1], star[2])));
        for (std::size_t c = 0; c < 3; ++c) kinetic[c] += star[3] * star[4 + c] * star[4 + c] / 2;
    }
    for (const double part : kinetic) EXPECT_NEAR(part / (std::numbers::pi / 64), 1, 0.015);
}

TEST_F(generate, adds_velocities_to_the_same_particles) {
    const std::string moving = output_of(2, "generate plummer -n 50 --velocities");
    EXPECT_EQ(header_of(moving), "x,y,z,m,vx,vy,vz");
    EXPECT_EQ(columns(parse_csv(moving), 0, 4), parse_csv(output_of(1, "generate plummer -n 50")));
}

TEST_F(generate, lays_a_ring_of_unit_circulation) {
    const std::string ring = output_of(2, "generate ring -n 4");
    EXPECT_EQ(header_of(ring), "x,y,z,gx,gy,gz,sigma");
    const double arc = std::numbers::pi / 2;
    EXPECT_LE(relative_error(parse_csv(ring), {{1, 0, 0, 0, arc, 0, 0.1},
                                               {0, 1, 0, -arc, 0, 0, 0.1},
                                               {-1, 0, 0, 0, -arc, 0, 0.1},
                                               {0, -1, 0, arc, 0, 0, 0.1}}),
              1e-15);
}

TEST_F(generate, lays_a_ring_of_any_radius_and_width) {
    const double arc = 3 * std::numbers::pi;
    EXPECT_LE(relative_error(parse_csv(output_of(1, "generate ring -n 2 --radius 3 --sigma 0.25")),
                             {{3, 0, 0, 0, arc, 0, 0.25}, {-3, 0, 0, 0, -arc, 0, 0.25}}),
              1e-15);
}

TEST_F(generate, scales_a_cluster_to_henon_units) {
    const std::string text = output_of(1, "generate plummer -n 3000 --henon");
    EXPECT_TRUE(output_of(3, "generate plummer -n 3000 --henon") == text);
    const auto stars = parse_csv(text);
    double kinetic = 0;
    double potential = 0;
    for (std::size_t i = 0; i < stars.size(); ++i) {
        const auto& a = stars[i];
        kinetic += a[3] * (a[4] * a[4] + a[5] * a[5] + a[6] * a[6]) / 2;
        for (const auto& b : std::span(stars).first(i))
            potential -= a[3] * b[3] / std::hypot(a[0] - b[0], a[1] - b[1], a[2] - b[2]);
    }
    EXPECT_NEAR(kinetic, 0.25, 1e-13);
    EXPECT_NEAR(potential, -0.5, 1e-7);
    for (const int c : {0, 1, 2, 4, 5, 6}) {
        double mean = 0;
        for (const auto& star : stars) mean += star[3] * star[c];
        EXPECT_NEAR(mean, 0, 1e-13) << c;
    }
}

TEST_F(generate, gives_the_same_particles_on_any_number_of_ranks) {
    const std::string alone = output_of(1, "generate plummer -n 1e3 --seed 7");
    EXPECT_TRUE(alone.starts_with("x,y,z,q\n"));
    EXPECT_EQ(parse_csv(alone).size(), 1000);
    EXPECT_TRUE(output_of(2, "generate plummer -n 1000 --seed 7") == alone);
    output_of(3, "generate plummer -n 1000 --seed 7 -o out.csv");
    EXPECT_TRUE(load("out.csv") == alone);
    EXPECT_FALSE(output_of(1, "generate plummer -n 1000 --seed 8") == alone);
}

}  // namespace
}  // namespace halofmm::test
