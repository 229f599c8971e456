#include "tests/io/shared_files.hpp"

namespace halofmm::test {
namespace {

using pqr = shared_files;

TEST_F(pqr, reads_atoms_with_and_without_a_chain) {
    const std::string text =
        "REMARK   1 made 1.0 2.0 3.0 4.0 5.0\r\n"
        "MODEL        1\r\n"
        "ATOM      1  N   ALA     1      67.253  25.892  -0.145  0.185 1.824\r\n"
        "ATOM      2  H5''  A B  52A      1.000   2.000   3.000 -0.5000 1.0000 H\r\n"
        "TER\r\n"
        "\r\n"
        "HETATM10000 NA    NA A1000    -100.125-200.2501000.500  1.0000 1.8680\r\n"
        "ATOM 4 I ION 2 0 0 1e-1 -1 2\r\n"
        "ENDMDL\r\n"
        "END";
    const std::vector<double> atoms{67.253,   25.892,  -0.145, 0.185, 1, 2, 3,   -0.5,
                                    -100.125, -200.25, 1000.5, 1,     0, 0, 0.1, -1};
    EXPECT_EQ(read("a.pqr", text), atoms);
    EXPECT_EQ(read("by_content", text), atoms);
    EXPECT_EQ(read("A.PQR", utf16(text, false)), atoms);
    EXPECT_EQ(read("a.pqr", "ATOM 1 N ALA 1 1.0 2.0 3.0 0.5 1.8", {.wanted = {"x", "y", "z"}}),
              std::vector<double>({1, 2, 3}));
}

TEST_F(pqr, refuses_what_it_could_misread) {
    const std::string atom = "ATOM 1 N ALA 1 1.0 2.0 3.0 0.5 1.8\n";
    for (const char* wrong :
         {"ATOM 2 N ALA 1 1.0 2.0 3.0 0.5", "ATOM 2 N ALA A 1 1.0 2.0 3.0 0.5",
          "ATOM 2 O TIP3 1 1.0 2.0 3.0 0.5", "ATOM 2 N ALA 1 1.0 2.0 3.0 0.5 1.8 9.0", "ATOM"}) {
        EXPECT_TRUE(mentions(refusal("a.pqr", atom + wrong), "line 2: an atom must end with")) << wrong;
    }
    EXPECT_TRUE(
        mentions(refusal("a.pqr", atom + "ATOM 2 N ALA 1 1.0 nan 3.0 0.5 1.8"), "line 2: y is 'nan'"));
    EXPECT_TRUE(mentions(refusal("a.pqr", atom + "3.0 0.5 1.8\n"), "line 2: '3.0 0.5 1.8' is no PQR record"));
    EXPECT_TRUE(mentions(refusal("a.pqr", "MODEL 1\n" + atom + "MODEL 2\n" + atom), "several models"));
    EXPECT_TRUE(mentions(
        refusal("a", "ATOM      1  N   ALA A   1      67.253  25.892  -0.145  1.00 27.50           N"),
        "looks like a PDB file"));
    EXPECT_TRUE(mentions(refusal("a.pqr", "REMARK\n"), "no ATOM"));
    EXPECT_TRUE(
        mentions(refusal("a.pqr", atom, particle_columns({"x", "y", "z", "q"})), "leave out --columns"));
}

TEST_F(pqr, names_the_line_of_a_second_model) {
    const std::string atoms = "ATOM 1 N ALA 1 1.0 2.0 3.0 0.5 1.8\nATOM 2 C ALA 1 2.0 2.0 3.0 0.5 1.8\n";
    const std::string moved = "ATOM 1 N ALA 1 1.5 2.0 3.0 0.5 1.8\nATOM 2 C ALA 1 2.5 2.0 3.0 0.5 1.8\n";
    const std::string cause = ": the second of several models";
    EXPECT_TRUE(mentions(
        refusal("a.pqr", "MODEL 1\n" + atoms + "ENDMDL\nMODEL 2\n" + moved + "ENDMDL\nMODEL 3\n" + atoms),
        "line 5" + cause));
    EXPECT_TRUE(mentions(refusal("a.pqr", atoms + "END\n" + moved + "END\n"), "line 4" + cause));
    EXPECT_TRUE(mentions(refusal("a.pqr", atoms + "ENDMDL\nREMARK\n" + moved), "line 5" + cause));
    // A ligand, and a second chain that is numbered anew.
    EXPECT_EQ(read("a.pqr", atoms + "END\nHETATM 1 O LIG 1 5.0 2.0 3.0 0.5 1.8\nEND\n").size(), 12);
    EXPECT_EQ(read("a.pqr", atoms + "TER\n" + moved + "END\n").size(), 16);
}

}  // namespace
}  // namespace halofmm::test
