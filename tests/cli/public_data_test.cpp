// Other projects' particle files, which this repository does not hold.
#include "tests/cli/program.hpp"

namespace halofmm::test {
namespace {

class public_data : public program {
protected:
    void expect_energy(const std::string& name, const std::string& options, int count, double energy) const {
        const std::string path = HALOFMM_PUBLIC_DATA "/" + name;
        if (!std::filesystem::exists(path)) GTEST_SKIP() << path << " is absent";
        output_of(2, "eval '" + path + "' --tol 1e-9 -o out.npy --report r.json " + options);
        const auto report = load_json("r.json");
        EXPECT_EQ(report.at("sources"), count);
        EXPECT_NEAR(report.at("energy").get<double>() / energy, 1, 1e-9);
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

}  // namespace
}  // namespace halofmm::test
