#include <cmath>

#include "src/support/hdf5/hdf5.hpp"
#include "tests/cli/program.hpp"

namespace halofmm::test {
namespace {

using nbody = program;

// Masses of 2 at a distance of 1 circle each other at speed 1 and angular speed 2.
constexpr const char* binary_star = "x,y,z,m,vx,vy,vz\n0.5,0,0,2,0,1,0\n-0.5,0,0,2,0,-1,0\n";

// With dt = 0.01: (ω dt)²/2.
constexpr double leapfrog_error = 2e-4;

rows binary_star_at(double time) {
    const double c = std::cos(2 * time);
    const double s = std::sin(2 * time);
    return {{c / 2, s / 2, 0, 2, -s, c, 0}, {-c / 2, -s / 2, 0, 2, s, -c, 0}};
}

std::vector<double> stored_values(const hdf5::file& file, const std::string& name, std::size_t count) {
    std::vector<double> values(count);
    file.open_dataset(name).read(values);
    return values;
}

TEST_F(nbody, follows_a_circular_orbit_to_second_order) {
    save("in.csv", binary_star);
    output_of(3, "nbody in.csv --dt 0.02 --steps 50 -o coarse --tol 1e-10");
    output_of(1, "nbody in.csv --dt 0.01 --steps 100 -o fine --tol 1e-10 --report r.json");
    const double coarse = relative_error(parse_npy(load("coarse/final.npy")), binary_star_at(1));
    const double fine = relative_error(parse_npy(load("fine/final.npy")), binary_star_at(1));
    EXPECT_LT(fine, leapfrog_error);
    EXPECT_NEAR(coarse / fine, 4, 0.05);

    const std::string log = load("fine/diagnostics.csv");
    EXPECT_EQ(header_of(log),
              "step,time,energy,kinetic,potential,momentum_x,momentum_y,momentum_z,angular_momentum_x,"
              "angular_momentum_y,angular_momentum_z");
    EXPECT_LE(relative_error({parse_csv(log).at(0)}, {{0, 0, -2, 2, -4, 0, 0, 0, 0, 0, 2}}), 1e-10);
    EXPECT_EQ(files("fine").size(), 2 * 11 + 3);
    EXPECT_EQ(load_json("r.json").at("step"), 100);
    EXPECT_NEAR(load_json("r.json").at("energy").get<double>(), -4, 1e-3);
}

TEST_F(nbody, restarts_from_a_snapshot_of_each_version) {
    save("in.csv", binary_star);
    for (const std::string version : {"1", "2"}) {
        std::filesystem::create_directory(path(version));
        save(version + "/snapshot_0001.hdf5",
             read_file(HALOFMM_TEST_FOLDER "/data/nbody_version_" + version + ".hdf5"));
        output_of(2, "nbody in.csv --dt 0.01 --softening 0.1 --steps 100 --restart -o " + version);
        EXPECT_EQ(parse_csv(load(version + "/diagnostics.csv")).at(0).at(0), 50);
        EXPECT_EQ(parse_csv(load(version + "/structure.csv")).size(), 51);
        EXPECT_LT(relative_error(parse_npy(load(version + "/final.npy")), binary_star_at(1)), leapfrog_error);
    }
}

TEST_F(nbody, gives_the_energys_error_since_step_0_and_a_notice_beyond_a_percent) {
    // Masses of 2 fall from a distance of 1, so E = −4. After one step of 0.25 they are 7/8 apart, at the
    // speed (2 + 128/49)/8.
    save("in.csv", "x,y,z,m,vx,vy,vz\n0.5,0,0,2,0,0,0\n-0.5,0,0,2,0,0,0\n");
    const double error = (2 * std::pow((2 + 128 / 49.0) / 8, 2) - 32 / 7.0 + 4) / 4;
    const std::string command = "nbody in.csv --dt 0.25 -o run --steps 1";
    expect_notice(command, {"beyond 1% at step 1: ΔE/E"}, 2);
    const std::string again = run(3, command + " --restart").err;
    EXPECT_EQ(occurrences(again, "beyond 1% at step 1"), 1) << again;
    const std::string label = "; ΔE/E ";
    EXPECT_NEAR(std::stod(again.substr(again.find(label) + label.size())), error, 1e-4) << again;
    expect_no_notice("nbody in.csv --dt 0.025 -o finer --steps 10");
}

TEST_F(nbody, does_not_measure_the_error_by_an_energy_near_0) {
    save("parabola.csv", "x,y,z,m,vx,vy,vz\n0.5,0,0,1,0,1,0\n-0.5,0,0,1,0,-1,0\n");
    expect_no_notice("nbody parabola.csv --dt 0.01 --steps 20 -o fine");
    expect_notice("nbody parabola.csv --dt 1 --steps 2 -o coarse", {"beyond 1%", "E is near 0"});
    save("alone.csv", "x,y,z,m,vx,vy,vz\n0,0,0,1,0,0,0\n");
    expect_no_notice("nbody alone.csv --dt 1 --steps 1 -o alone");
}

TEST_F(nbody, says_when_an_encounter_has_made_it_diverge) {
    save("in.csv", "x,y,z,m,vx,vy,vz\n2.001,0,0,1e-3,-1,0,0\n-2.001,0,0,1e-3,1,0,0\n");
    expect_notice("nbody in.csv --dt 1 --steps 4 -o run", {"diverged by step 2:"}, 2);
}

TEST_F(nbody, starts_from_rest_with_a_notice_and_keeps_the_inputs_order) {
    output_of(1, "generate plummer -n 2000 -o in.npy");
    const outcome result = run(3, "nbody in.npy --dt 1e-3 --steps 2 --softening 0.1 -o run --quiet");
    ASSERT_EQ(result.status, 0) << result.err;
    EXPECT_EQ(result.err, "notice: in.npy has no columns vx vy vz, so the particles start from rest\n");

    const rows last = parse_npy(load("run/final.npy"));
    EXPECT_LE(relative_error(columns(last, 0, 4), parse_npy(load("in.npy"))), 1e-6);
    rows speeds = columns(parse_csv(output_of(1, "eval in.npy --kernel gravity --softening 0.1")), 1, 3);
    for (auto& row : speeds) row = {row[0] * 2e-3, row[1] * 2e-3, row[2] * 2e-3};
    EXPECT_LE(relative_error(columns(last, 4, 3), speeds), 1e-5);
}

TEST_F(nbody, writes_gadget_snapshots_that_serve_as_input) {
    save("in.csv", "type,x,y,z,m,vx,vy,vz\n2,0,0,0,1,0,0,7\n0,3,0,0,2,0,0,8\n2,6,0,0,3,0,0,9\n");
    const std::string plummer = " --softening-kernel plummer --dt 0.5 --steps 1 -o ";
    output_of(2, "nbody in.csv --softening 4,9,0" + plummer + "run");
    const auto first = hdf5::file::open(path("run/snapshot_0000.hdf5"));
    EXPECT_EQ(first.open_group("Header").attributes<int>("NumPart_Total"), std::vector({1, 0, 2, 0, 0, 0}));
    EXPECT_EQ(stored_values(first, "PartType2/Coordinates", 6), std::vector<double>({0, 0, 0, 6, 0, 0}));
    EXPECT_EQ(stored_values(first, "PartType2/Velocities", 6), std::vector<double>({0, 0, 7, 0, 0, 9}));
    EXPECT_EQ(stored_values(first, "PartType2/ParticleIDs", 2), std::vector<double>({1, 3}));
    EXPECT_EQ(stored_values(first, "PartType0/Softenings", 1).at(0), 4);
    EXPECT_NEAR(stored_values(first, "PartType0/Potential", 1).at(0), -4 / 5.0, 1e-6);
    EXPECT_EQ(hdf5::file::open(path("run/snapshot_0001.hdf5")).open_group("Header").attribute<double>("Time"),
              0.5);
    EXPECT_EQ(occurrences(load("run/snapshot_0001.xdmf"), "'2 3'>snapshot_0001.hdf5:/PartType2/Coordinates<"),
              1);

    // As an input, a snapshot goes type by type, and brings its softenings and ids.
    output_of(1, "nbody run/snapshot_0000.hdf5" + plummer + "again");
    const rows last = parse_npy(load("run/final.npy"));
    EXPECT_LE(relative_error(parse_npy(load("again/final.npy")), {last.at(1), last.at(0), last.at(2)}), 1e-6);
    EXPECT_EQ(
        stored_values(hdf5::file::open(path("again/snapshot_0001.hdf5")), "PartType0/ParticleIDs", 1).at(0),
        2);

    output_of(3, "nbody in.csv --softening 4,9,0 --restart" + plummer + "run");
    EXPECT_EQ(parse_npy(load("run/final.npy")), last);
}

TEST_F(nbody, stores_a_slab_and_wraps_along_its_periodic_axes_alone) {
    save("in.csv", "x,y,z,m,vx,vy,vz\n1.5,0.5,-3,1,1,-1,-2\n");
    const std::string command = "nbody in.csv --dt 0.25 -o run --restart --report r.json --periodic ";
    output_of(1, command + "2,3,0 --steps 2");
    output_of(2, command + "2,3,0 --steps 4");
    EXPECT_LE(relative_error(parse_npy(load("run/final.npy")), {{0.5, 2.5, -5, 1, 1, -1, -2}}), 1e-6);
    EXPECT_EQ(load_json("r.json").at("periodic"), nlohmann::json({2, 3, 0}));
    expect_refusal(command + "3 --steps 5", "the run has --periodic 2,3,0");
    expect_refusal(command + "1,000,000 --steps 5", "nor one for each of x, y and z");
    expect_notice("eval run/snapshot_0000.hdf5 --kernel inverse-square", {"periodic box of 2,3,0"});
}

TEST_F(nbody, wraps_a_mass_that_drifts_among_its_images) {
    save("in.csv", "x,y,z,m,vx,vy,vz\n1.5,0.5,-3,1,1,-1,0\n");
    output_of(2, "nbody in.csv --periodic 2 --dt 0.25 --steps 4 -o run");
    EXPECT_LE(relative_error(parse_npy(load("run/final.npy")), {{0.5, 1.5, 1, 1, 1, -1, 0}}), 1e-6);
    // A unit charge in a neutralised unit cube has the potential −2.837297479 from its images.
    EXPECT_NEAR(parse_csv(load("run/diagnostics.csv")).at(4).at(2), 1 + 2.837297479 / 4, 1e-5);
    EXPECT_EQ(
        hdf5::file::open(path("run/snapshot_0004.hdf5")).open_group("Header").attribute<double>("BoxSize"),
        2);
}

TEST_F(nbody, fails_at_the_step_that_overflows_and_keeps_what_it_has) {
    save("in.csv", "x,y,z,m,vx,vy,vz\n0,0,0,1,1e100,0,0\n");
    const outcome result = run(2, "nbody in.csv --dt 1e300 --steps 3 -o run");
    EXPECT_EQ(result.status, 1);
    EXPECT_EQ(occurrences(result.err, "halofmm: step 1: the run has diverged"), 1) << result.err;
    EXPECT_EQ(files("run"), std::set<std::string>({"diagnostics.csv", "structure.csv", "snapshot_0000.hdf5",
                                                   "snapshot_0000.xdmf"}));
}

TEST_F(nbody, that_goes_wrong_far_from_equilibrium_asks_about_the_units) {
    save("sun.csv", "x,y,z,m,vx,vy,vz\n0,0,0,1,0,0,0\n0.01,0,0,1,0,0.66,0\n");  // pc, Msun, km/s
    const std::string command = "nbody sun.csv --dt 1e-4 --steps 10 ";
    EXPECT_GE(occurrences(run(1, command + "-o plain").err, "check that --G suits the input's units"), 1);
    expect_no_notice(command + "--G pc-Msun-km/s -o named");
}

}  // namespace
}  // namespace halofmm::test
