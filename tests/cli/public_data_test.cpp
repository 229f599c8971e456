// Other projects' particle files, which this repository does not hold.
#include "tests/cli/program.hpp"

namespace halofmm::test {
namespace {

class public_data : public program {
protected:
    void expect_energy(const std::string& name, const std::string& options, int count, double energy,
                       double within = 1e-9) const {
        const std::string path = HALOFMM_PUBLIC_DATA "/" + name;
        if (!std::filesystem::exists(path)) GTEST_SKIP() << path << " is absent";
        output_of(2, "eval '" + path + "' --tol 1e-9 -o out.npy --report r.json " + options);
        const auto report = load_json("r.json");
        EXPECT_EQ(report.at("sources"), count);
        EXPECT_NEAR(report.at("energy").get<double>() / energy, 1, within);
    }
};

// APBS, examples/misc. The direct sum in kJ/mol, over Coulomb's constant in kJ Å / (mol e²).
TEST_F(public_data, protein_has_its_coulomb_energy) {
    expect_energy("achbp.pqr", "", 16090, -1318270.05227 / 1389.35457644);
}

// NBabel's input2k is in Hénon units, in which the potential energy is -1/2. The Laplace kernel is positive.
TEST_F(public_data, star_cluster_has_its_binding_energy) {
    expect_energy("nbabel_input2k", "--columns id,m,x,y,z,vx,vy,vz", 2048, 0.5);
}

// Gadget-2's colliding galaxies. The published sum is as exact as this G, which is rounded to seven digits.
TEST_F(public_data, galaxies_have_their_binding_energy_with_a_softening_for_each_type) {
    expect_energy("galaxy_littleendian.dat", "--kernel gravity --G 43021.93 --softening 0,1.0,0.4", 60000,
                  -737286.55, 0.005 / 43021.93);
}

TEST_F(public_data, boxes_draw_a_notice_and_isolated_systems_none) {
    if (!std::filesystem::exists(HALOFMM_PUBLIC_DATA)) GTEST_SKIP() << HALOFMM_PUBLIC_DATA " is absent";
    const std::string sum = "eval --kernel gravity --tol 1e-2 -o out.npy '" HALOFMM_PUBLIC_DATA "'/";
    expect_notice(sum + "test_g2_snap", {"--periodic 3000 "}, 2);
    expect_notice(sum + "swift_glassCube_16.hdf5", {"--periodic 1 "});
    expect_no_notice(sum + "model3_child_compact.tipsy");
}

TEST_F(public_data, star_cluster_keeps_its_energy_for_500_steps) {
    const std::string input = HALOFMM_PUBLIC_DATA "/nbabel_input2k";
    if (!std::filesystem::exists(input)) GTEST_SKIP() << input << " is absent";
    output_of(
        1, "nbody '" + input +
               "' --columns id,m,x,y,z,vx,vy,vz --softening 0.02 --dt 0.002 --steps 500 -o run --threads 1");
    const rows log = parse_csv(load("run/diagnostics.csv"));
    ASSERT_EQ(log.size(), 501);
    EXPECT_NEAR(log[0][3], 0.25, 1e-9);  // the kinetic energy, in Hénon units
    for (const auto& row : log) ASSERT_NEAR(row[2] / log[0][2], 1, 1e-5) << "step " << row[0];
}

}  // namespace
}  // namespace halofmm::test
