// nbody's block steps, and its structure.csv.
#include "src/cli/stepping/block_steps.hpp"

#include <cmath>

#include "tests/cli/program.hpp"

namespace halofmm::test {
namespace {

using block_run = program;

TEST(block_steps, are_as_long_as_the_criterion_and_the_time_allow) {
    // With these, √(2 η ε/a) = 1/√a.
    const cli::block_steps blocks{.levels = 5, .eta = 0.25};
    const auto ticks = [&](double acceleration, int now) {
        return blocks.ticks_for(1, 2, acceleration, now);
    };
    EXPECT_EQ(ticks(0, 0), 16);
    EXPECT_EQ(ticks(1, 0), 16);
    EXPECT_EQ(ticks(1.01, 0), 8);
    EXPECT_EQ(ticks(16, 8), 4);
    EXPECT_EQ(ticks(1e9, 0), 1);
    EXPECT_EQ(ticks(0, 12), 4);
    EXPECT_EQ(ticks(0, 7), 1);
}

TEST_F(block_run, gives_each_planet_the_step_that_its_orbit_needs) {
    // About a unit mass, planets without mass circle at the angular speeds 8 and 1/8.
    save("in.csv", "x,y,z,m,vx,vy,vz\n0,0,0,1,0,0,0\n0.25,0,0,0,0,2,0\n4,0,0,0,0,0.5,0\n");
    const std::string command = "nbody in.csv --softening 0.01 --tol 1e-10 ";
    output_of(3, command + "--dt 1 --steps 1 --levels 12 --eta 0.02 -o blocks");
    const rows found = parse_npy(load("blocks/final.npy"));
    EXPECT_LT(relative_error(columns({found.at(1)}, 0, 2), {{std::cos(8.0) / 4, std::sin(8.0) / 4}}), 5e-3);
    // The criterion allows them 0.005 and 0.08.
    output_of(1, command + "--dt 0.00390625 --steps 256 -o inner");
    output_of(1, command + "--dt 0.0625 --steps 16 -o outer");
    EXPECT_LT(relative_error({found.at(1)}, {parse_npy(load("inner/final.npy")).at(1)}), 1e-9);
    EXPECT_LT(relative_error({found.at(2)}, {parse_npy(load("outer/final.npy")).at(2)}), 1e-9);
}

TEST_F(block_run, keeps_a_clusters_energy_and_restarts_on_other_ranks) {
    output_of(1, "generate plummer -n 1500 --velocities -o in.npy");
    const std::string command = "nbody in.npy --softening 0.02 --dt 0.25 --tol 1e-8 --levels 5 ";
    output_of(1, command + "--steps 2 -o unbroken");
    output_of(3, command + "--steps 1 -o run");
    output_of(2, command + "--steps 2 -o run --restart");
    EXPECT_LT(relative_error(parse_npy(load("run/final.npy")), parse_npy(load("unbroken/final.npy"))), 1e-6);
    EXPECT_LT(relative_error(parse_csv(load("run/structure.csv")), parse_csv(load("unbroken/structure.csv"))),
              1e-6);
    const rows log = parse_csv(load("run/diagnostics.csv"));
    ASSERT_EQ(log.size(), 3);
    EXPECT_NEAR(log[2][2] / log[0][2], 1, 1e-3);

    const outcome refused = run(2, command + "--steps 3 -o run --restart --eta 0.1");
    EXPECT_EQ(refused.status, 2);
    EXPECT_EQ(occurrences(refused.err, "the run has --eta 0.025"), 1) << refused.err;
}

TEST_F(block_run, says_what_levels_need) {
    save("in.csv", "x,y,z,m,vx,vy,vz\n0,0,0,1,0,0,0\n1,0,0,0,0,1,0\n");
    expect_notice("nbody in.csv --dt 0.1 --steps 1 --levels 3 -o run", {"without softening"});
    for (const std::string wrong : {"--levels 0", "--levels 31", "--eta 0"})
        EXPECT_EQ(run(1, "nbody in.csv --dt 0.1 --steps 1 -o refused " + wrong).status, 2) << wrong;
}

TEST_F(block_run, writes_the_virial_ratio_and_the_lagrangian_radii_of_a_moving_cluster) {
    output_of(1, "generate plummer -n 3001 --velocities -o in.npy");
    rows stars = parse_npy(load("in.npy"));
    std::array<double, 7> mean{};
    for (auto& star : stars) {
        star[0] += 50, star[5] += 3;
        for (std::size_t c = 0; c < mean.size(); ++c) mean[c] += star[c] / 3001;
    }
    save("moving.npy", npy_of(stars));
    output_of(3, "nbody moving.npy --dt 1 --steps 0 -o run");
    const std::string table = load("run/structure.csv");
    EXPECT_EQ(header_of(table),
              "step,time,virial_ratio,centre_x,centre_y,centre_z,r_1,r_5,r_10,r_25,r_50,r_75,r_90");

    std::vector<double> radii;
    for (const auto& star : stars)
        radii.push_back(std::hypot(star[0] - mean[0], star[1] - mean[1], star[2] - mean[2]));
    std::ranges::sort(radii);
    const rows expected{{mean[0], mean[1], mean[2], radii[30], radii[150], radii[300], radii[750],
                         radii[1500], radii[2250], radii[2700]}};
    EXPECT_LT(relative_error(columns(parse_csv(table), 3, 10), expected), 1e-12);
    EXPECT_NEAR(parse_csv(table).at(0).at(2), 0.5, 0.03);  // a Plummer sphere is in equilibrium
}

}  // namespace
}  // namespace halofmm::test
