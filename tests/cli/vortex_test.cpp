#include <array>
#include <cmath>
#include <numbers>

#include "tests/cli/program.hpp"

namespace halofmm::test {
namespace {

using vortex_run = program;
using std::numbers::pi;

// Opposite strengths at a distance of 1 travel side by side along y.
constexpr const char* vortex_pair = "x,y,z,gx,gy,gz\n-0.5,0,0,0,0,1\n0.5,0,0,0,0,-1\n";

/// Γ·u at `x` in the field of particles x y z gx gy gz sigma with Rosenhead's core.
double projected_velocity(const rows& particles, const std::array<double, 3>& x,
                          const std::array<double, 3>& along) {
    double sum = 0;
    for (const auto& p : particles) {
        const std::array d{x[0] - p[0], x[1] - p[1], x[2] - p[2]};
        const double factor =
            std::pow(d[0] * d[0] + d[1] * d[1] + d[2] * d[2] + p[6] * p[6], -1.5) / (4 * pi);
        for (std::size_t c = 0; c < 3; ++c) {
            const std::size_t next = (c + 1) % 3;
            const std::size_t last = (c + 2) % 3;
            sum += along[c] * factor * (p[3 + next] * d[last] - p[3 + last] * d[next]);
        }
    }
    return sum;
}

/// `start` after `dt` at the rates in the state `at`. The stretching JᵀΓ is the gradient of Γ·u, by
/// differences.
rows euler_step(rows start, const rows& at, double dt) {
    constexpr double h = 1e-5;
    for (std::size_t i = 0; i < at.size(); ++i) {
        const std::array x{at[i][0], at[i][1], at[i][2]};
        const std::array strength{at[i][3], at[i][4], at[i][5]};
        for (std::size_t c = 0; c < 3; ++c) {
            std::array<double, 3> axis{};
            axis[c] = 1;
            auto ahead = x;
            auto behind = x;
            ahead[c] += h;
            behind[c] -= h;
            start[i][c] += dt * projected_velocity(at, x, axis);
            start[i][3 + c] +=
                dt * (projected_velocity(at, ahead, strength) - projected_velocity(at, behind, strength)) /
                (2 * h);
        }
    }
    return start;
}

TEST_F(vortex_run, moves_and_stretches_to_fourth_order) {
    const std::string input = "x,y,z,gx,gy,gz,sigma\n0,0,0,1,0,4,0.8\n1,0,0,0,3,1,0.9\n0,1,1,-2,1,1,1\n";
    save("in.csv", input);
    rows exact = parse_csv(input);
    constexpr int fine_steps = 8000;
    for (int step = 0; step < fine_steps; ++step)  // the midpoint rule, to time 2
        exact = euler_step(exact, euler_step(exact, exact, 1.0 / fine_steps), 2.0 / fine_steps);

    const std::string command = "vortex in.csv --core rosenhead --tol 1e-11 ";
    output_of(2, command + "--dt 0.5 --steps 4 -o coarse");
    output_of(1, command + "--dt 0.25 --steps 8 -o fine");
    const double fine = relative_error(parse_npy(load("fine/final.npy")), exact);
    EXPECT_LT(fine, 1e-5);
    EXPECT_NEAR(std::log2(relative_error(parse_npy(load("coarse/final.npy")), exact) / fine), 4, 0.3);
}

// On a ring of radius 1, the Biot-Savart integral is U = 1/(4π) ∫₀^π g(r/σ)/r dθ with r = 2 sin(θ/2). For
// small σ that is (ln(8/σ) − β)/(4π), where β = lim [ln 2L − ∫₀^L g(ρ)/ρ dρ].
TEST_F(vortex_run, carries_a_thin_ring_at_the_speed_of_its_core) {
    output_of(1, "generate ring -n 200 -o ring.npy");
    const double gaussian = 1 + (std::numbers::ln2 - std::numbers::egamma) / 2;
    for (const auto& [core, beta] : std::initializer_list<std::pair<std::string, double>>{
             {"gaussian", gaussian}, {"winckelmans", 0.5}, {"rosenhead", 1}}) {
        output_of(2, ("vortex ring.npy --dt 0.05 --steps 10 --core " + core).append(" -o ").append(core));
        const std::string log = load(core + "/diagnostics.csv");
        EXPECT_EQ(header_of(log),
                  "step,time,centroid_x,centroid_y,centroid_z,strength,vorticity_x,vorticity_y,vorticity_z,"
                  "impulse_x,impulse_y,impulse_z,helicity");
        const auto last = parse_csv(log).at(10);
        const double speed = (std::log(8 / 0.1) - beta) / (4 * pi);
        EXPECT_NEAR(last[4] / last[1] / speed, 1, 0.005) << core;
        EXPECT_LE(relative_error({last}, {{10, 0.5, 0, 0, last[4], 2 * pi, 0, 0, 0, 0, 0, pi, 0}}), 1e-6)
            << core;
    }
}

// Parallel strengths do not stretch each other. No order could give that zero to a share of itself.
TEST_F(vortex_run, a_straight_tube_needs_no_higher_order_than_a_noisy_one) {
    const auto report_with = [&](double noise, const std::string& name) {
        rows tube;
        for (int i = 0; i < 4000; ++i) {
            const double radius = 0.2 * std::sqrt(std::fmod(0.7548776662 * i, 1));
            tube.push_back({radius * std::cos(2.4 * i), radius * std::sin(2.4 * i), i / 500.0,
                            noise * std::sin(1.0 * i * i), noise * std::cos(3.0 * i * i), 1e-3});
        }
        save("in.npy", npy_of(tube));
        output_of(1, "vortex in.npy --sigma 0.02 --dt 1e-3 --steps 0 --report report.json -o " + name);
        return load_json("report.json");
    };
    const auto straight = report_with(0, "straight");
    const auto noisy = report_with(2e-4, "noisy");
    EXPECT_LE(straight.at("order").get<int>(), noisy.at("order").get<int>() + 2);
    EXPECT_EQ(straight.at("attempts"), noisy.at("attempts"));
}

TEST_F(vortex_run, restarts_from_a_snapshot_of_each_version) {
    save("in.csv", vortex_pair);
    for (const std::string version : {"1", "2"}) {
        std::filesystem::create_directory(path(version));
        save(version + "/snapshot_0001.hdf5",
             read_file(HALOFMM_TEST_FOLDER "/data/vortex_version_" + version + ".hdf5"));
        output_of(2, "vortex in.csv --dt 1 --core rosenhead --sigma 0.75 --steps 4 --restart -o " + version);
        EXPECT_EQ(parse_csv(load(version + "/diagnostics.csv")).at(0).at(0), 2);
        const double y = 4 / (4 * pi * std::pow(1.25, 3));
        EXPECT_LE(relative_error(parse_npy(load(version + "/final.npy")),
                                 {{-0.5, y, 0, 0, 0, 1, 0.75}, {0.5, y, 0, 0, 0, -1, 0.75}}),
                  1e-6);
    }
}

TEST_F(vortex_run, says_early_that_a_noisy_ring_has_diverged) {
    rows ring = parse_csv(output_of(1, "generate ring -n 200"));
    for (std::size_t i = 0; i < ring.size(); ++i) ring[i][2] = 0.01 * std::sin(static_cast<double>(i * i));
    save("in.npy", npy_of(ring));
    const std::string command = "vortex in.npy --sigma 0.02 --dt 0.05 --threads 1 --method direct -o run ";
    expect_notice(command + "--steps 15", {"the run has diverged by step "}, 2);
    const std::string notice = portable(load_json("notices.json").at("notices")).at(0);
    const int step = std::stoi(notice.substr(notice.find("step ") + 5));
    const rows log = parse_csv(load("run/diagnostics.csv"));
    EXPECT_GT(log.at(step).at(5), 2 * 2 * pi);
    EXPECT_LT(log.at(step - 1).at(5), 10 * 2 * pi);
    expect_notice(command + "--steps 15 --restart", {"the run has diverged by step 15"});
}

TEST_F(vortex_run, names_divergence_as_the_cause_of_its_end) {
    save("in.txt", "0 0 0 1 0 4\n1 0 0 0 3 1\n0 1 1 -2 1 1\n");
    const outcome result = run(2, "vortex in.txt --sigma 1 --dt 1e100 --steps 9 -o run");
    EXPECT_EQ(result.status, 1);
    EXPECT_EQ(occurrences(result.err, "halofmm: step 1: the run has diverged"), 1) << result.err;
}

TEST_F(vortex_run, has_no_doubts_of_rings_that_leapfrog_or_collide) {
    const rows ring = parse_csv(output_of(1, "generate ring -n 64"));
    for (const int sense : {1, -1}) {
        rows both = ring;
        for (const auto& p : ring) both.push_back({p[0], p[1], 0.6, sense * p[3], sense * p[4], 0, p[6]});
        save("in.npy", npy_of(both));
        expect_no_notice("vortex in.npy --dt 0.05 --steps 120 --threads 1 -o run" + std::to_string(sense));
    }
    // Head on, the rings widen and so gain strength.
    EXPECT_GT(parse_csv(load("run-1/diagnostics.csv")).back().at(5), 3 * 4 * pi);
}

TEST_F(vortex_run, feels_a_partner_across_the_periodic_boundary) {
    // The pair above, one of them a period away. The other images change its speed by about (1/100)³.
    save("in.txt", "99.5 0 0 0 0 1\n0.5 0 0 0 0 -1\n");
    output_of(2, "vortex in.txt --periodic 100 --dt 1 --steps 1 -o run");
    const rows last = parse_npy(load("run/final.npy"));
    EXPECT_LE(relative_error(columns(last, 1, 1), {{1 / (4 * pi)}, {1 / (4 * pi)}}), 1e-4);
    EXPECT_EQ(columns(last, 6, 1), rows({{0}, {0}}));
}

}  // namespace
}  // namespace halofmm::test
