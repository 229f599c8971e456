// A snapshot of ours as the input brings the physics of its run.
#include <cmath>
#include <numbers>

#include "src/support/hdf5/hdf5.hpp"
#include "tests/cli/program.hpp"

namespace halofmm::test {
namespace {

class inheritance : public program {
protected:
    inheritance() { save("two.csv", "x,y,z,m,vx,vy,vz\n1,1,1,1,0,0,0\n4,1,1,2,0,1,0\n"); }

    /// Two steps, and two more from their snapshot in another folder, must end where four do.
    void expect_continuation(const std::string& command, const std::string& physics) const {
        const std::string steps = " --dt 0.1 --tol 1e-10 --snapshot-every 2 --steps ";
        output_of(1, command + ' ' + physics + steps + "4 -o whole");
        output_of(2, command + " whole/snapshot_0001.hdf5" + steps + "2 -o rest");
        EXPECT_LE(relative_error(parse_npy(load("rest/final.npy")), parse_npy(load("whole/final.npy"))), 1e-9)
            << physics;
        for (const char* folder : {"whole", "rest"}) std::filesystem::remove_all(path(folder));
    }

    [[nodiscard]] nlohmann::json report_of(const std::string& arguments) const {
        expect_no_notice(arguments);
        return load_json("notices.json");
    }
};

TEST_F(inheritance, continues_a_run_in_another_folder) {
    expect_continuation("nbody", "two.csv --periodic 10 --G 4 --softening 1.5");
    expect_continuation("nbody", "two.csv --softening-kernel plummer --softening 4");
    output_of(1, "generate ring -n 20 -o ring.npy");
    expect_continuation("vortex", "ring.npy --core winckelmans --sigma 0.4");
    expect_continuation("vortex", "ring.npy --core singular --periodic 5");
    expect_continuation("nbody", "two.csv --periodic 4,0,5.5");
    expect_continuation("vortex", "ring.npy --core singular --periodic 0,0,1");
}

TEST_F(inheritance, reaches_eval_and_yields_to_flags_and_a_config) {
    // With Plummer's ε = 4, the masses 1 and 2 are 5 apart.
    output_of(1, "nbody two.csv --G 4 --softening 4 --softening-kernel plummer --dt 1 --steps 0 -o run");
    const std::string gravity = "eval run/snapshot_0000.hdf5 --kernel gravity ";
    const auto report = report_of(gravity);
    EXPECT_NEAR(report.at("energy").get<double>(), -4 * 2 / 5.0, 1e-6);
    EXPECT_EQ(report.at("G"), 4);
    EXPECT_EQ(report.at("softening_kernel"), "plummer");
    EXPECT_EQ(report.at("widths"), nlohmann::json({4, 4}));
    EXPECT_NEAR(report_of(gravity + "--G 1").at("energy").get<double>(), -2 / 5.0, 1e-6);
    save("c.json", R"({"G": 3, "softening": 0})");
    EXPECT_NEAR(report_of(gravity + "--config c.json").at("energy").get<double>(), -2, 1e-6);
}

TEST_F(inheritance, of_a_box_yields_to_open_space) {
    save("one.csv", "x,y,z,m,vx,vy,vz\n1,1,1,1,0,0,0\n");
    output_of(1, "nbody one.csv --periodic 2 --G 4 --dt 1 --steps 0 -o run");
    const std::string sum = "eval run/snapshot_0000.hdf5 ";
    // A unit charge in a neutralised unit cube has the potential −2.837297479. G is not Laplace's.
    const auto report = report_of(sum);
    EXPECT_NEAR(report.at("energy").get<double>(), -2.837297479 / 4, 1e-6);
    EXPECT_EQ(report.at("periodic"), 2);
    save("c.json", R"({"periodic": 0})");
    for (const char* open : {"--periodic 0", "--config c.json"})
        EXPECT_EQ(report_of(sum + open).at("energy"), 0);
    expect_notice(sum + "--kernel inverse-square", {"periodic box of 2, but is summed in open space"});
}

TEST_F(inheritance, of_a_singular_core_yields_to_a_sigma) {
    save("in.txt", "0 0 0 0 0 1\n");
    output_of(1, "vortex in.txt --core singular --dt 1 --steps 0 -o run");
    EXPECT_EQ(report_of("eval run/snapshot_0000.hdf5 --kernel vortex --sigma 1").at("core"), "gaussian");
}

TEST_F(inheritance, outlasts_the_input_in_a_restart) {
    output_of(1, "nbody two.csv --periodic 10 --G 4 --dt 1 --steps 0 -o first");
    const std::string command =
        "nbody first/snapshot_0000.hdf5 --dt 0.01 -o run --restart --report r.json --steps ";
    output_of(1, command + "1");
    output_of(2, command + "2");
    expect_refusal(command + "3 --periodic 0", "the run has --periodic 10");
    std::filesystem::remove_all(path("first"));
    output_of(1, command + "3");
    EXPECT_EQ(load_json("r.json").at("G"), 4);
    EXPECT_EQ(load_json("r.json").at("periodic"), 10);
}

TEST_F(inheritance, comes_from_every_version_but_a_later_one) {
    // Opposite strengths at a distance of 1, with Rosenhead's σ = 0.75.
    const double speed = 1 / (4 * std::numbers::pi * std::pow(1.25, 3));
    for (const std::string version : {"1", "2"}) {
        const std::string sum =
            "eval '" HALOFMM_TEST_FOLDER "/data/vortex_version_" + version + ".hdf5' --kernel vortex";
        EXPECT_LE(relative_error(parse_csv(output_of(2, sum)), {{0, speed, 0}, {0, speed, 0}}), 1e-6);
        EXPECT_EQ(report_of(sum).at("core"), "rosenhead");
    }
    hdf5::file::create(path("later.hdf5")).create_group("halofmm").set_attribute("format_version", 3);
    expect_refusal("eval later.hdf5", "later.hdf5: has format version 3", 2);
}

}  // namespace
}  // namespace halofmm::test
