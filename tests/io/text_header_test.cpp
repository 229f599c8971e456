#include <utility>

#include "tests/io/shared_files.hpp"

namespace halofmm::test {
namespace {

class text_header : public shared_files {
protected:
    /// Two particles, with their columns in the order of `layout`: x, y, z, m, and i for any other.
    static std::string rows(std::string_view layout, char separator = ' ') {
        std::string text;
        for (const std::string_view values : {"12349", "56789"}) {
            for (const char column : layout)
                text += {values[std::string_view("xyzmi").find(column)], separator};
            text.back() = '\n';
        }
        return text;
    }

    void expect_read(const std::string& text) const {
        std::vector<double> values;
        EXPECT_EQ(thrown_by([&] { values = read("a.txt", text); }), "nothing was thrown") << text;
        EXPECT_EQ(values, std::vector<double>({1, 2, 3, 4, 5, 6, 7, 8})) << text;
    }
};

TEST_F(text_header, is_read_with_units_numbers_and_other_names) {
    for (const std::string header : {
             "Mass_[Msun] x_[pc] y_[pc] z_[pc]",
             "M/Msun X/pc Y/pc Z/pc",
             "M / Msun  X / pc  Y / pc  Z / pc",
             "q/C x/m y/m z/m",
             "mass_msun x_kpc y_kpc z_kpc",
             "mass (solar masses) x (pc) y (pc) z (pc)",
             "mass [1e10 Msun / h], x [kpc, comoving], y [kpc], z [kpc]",
             "mass{kg} x{m} y{m} z{m}",
             "Mass in kg;X in m;Y in m;Z in m",
             "1:mass 2:x 3:y 4:z",
             "0:mass, 1:x, 2:y, 3:z",
             "1.mass 2.x 3.y 4.z",
             "(1) mass (2) x (3) y (4) z",
             "[1] mass [Msun] [2] x [pc] [3] y [pc] [4] z [pc]",
             "$1=m $2=x $3=y $4=z",
             "col1: m, col2: x, col3: y, col4: z",
             "2:x 3:y 4:z 1:m",
             "mass(0) x(1) y(2) z(3)",
             "x(2) y(3) z(4) m(1)",
             "m:1 x:2 y:3 z:4",
             "m x1 x2 x3",
             "m x(1) x(2) x(3)",
             "mass pos[0] pos[1] pos[2]",
             "mass pos_x pos_y pos_z",
             "mass pos.x pos.y pos.z",
             "m rx ry rz",
             "Mass XPos YPos ZPos",
             R"("mass","Points:0","Points:1","Points:2")",
             "particle_mass particle_position_x particle_position_y particle_position_z",
             "stellar mass, x position, y position, z position",
             "['m', 'x', 'y', 'z']",
             "(m, x, y, z)",
             "(G = 1) m x y z",
             "(a) mass (b) x (c) y (d) z",
             ": m x y z",
             "Column names: m, x, y, z",
             R"(VARIABLES = "m" "x" "y" "z")",
         }) {
        expect_read('#' + header + '\n' + rows("mxyz"));
        expect_read("% Run 7\n%\n% " + header + "\n% x y z in pc, m in Msun\n" + rows("mxyz", ','));
        if (header[1] != '1') expect_read(header + '\n' + rows("mxyz"));
    }
}

TEST_F(text_header, may_have_a_line_for_each_column) {
    for (const std::string legend : {
             "# Column 1: mass\n# Column 2: x\n# Column 3: y\n# Column 4: z\n",
             "# 2 stars\n# column 0 = m\n# column 1 = x\n# column 2 = y\n# column 3 = z\n# 3 runs were "
             "made\n",
             "# Col. 2 - x position (pc)\n# Col. 3 - y position\n# Col. 4 - z position\n# Col. 1 - Mass of "
             "the star\n",
             "#   1 MASS   Mass within 2 radii  [Msun]\n#   2 X      Position along x\n#   3 Y\n#   4 Z\n",
             "# Columns:\n# 1) mass: in units of\n#    the Sun's\n# 2) x: east\n# 3) y: north\n# 4) z: up\n",
             "# 1st column: mass\n# 2nd column: x\n# 3rd column: y\n# 4th column: z\n",
             "# 1:m 2:x\n# 3:y 4:z\n",
             "#  1 2 3 4\n#  m x y z\n# Msun pc pc pc\n# ---------\n",
         }) {
        expect_read(legend + rows("mxyz"));
    }
}

TEST_F(text_header, is_read_as_other_programs_write_it) {
    for (const auto& [top, layout] : std::initializer_list<std::pair<std::string, const char*>>{
             {"#Mass_[Msun] x_[pc] y_[pc] z_[pc] vx_[km/s] vy_[km/s] vz_[km/s] Mass_0_[Msun]\n", "mxyziiii"},
             {"#id(0) mass(1) x(2) y(3) z(4)\n#a = 1.0\n#Units: Masses in Msun / h\n#X/Y/Z: Halo position\n",
              "imxyz"},
             {"ITEM: TIMESTEP\n0\nITEM: NUMBER OF ATOMS\n2\nITEM: BOX BOUNDS ff ff ff\n0 9\n0 9\n0 9\n"
              "ITEM: ATOMS id type q xu yu zu\n",
              "iimxyz"},
             {"# %ECSV 1.0\n# ---\n# datatype:\n# - {name: mass, unit: solMass}\n# - {name: x}\nmass x y z\n",
              "mxyz"},
             {" mass    x   y   z\nsolMass  pc  pc  pc\n------- --- --- ---\n", "mxyz"},
             {"# x y z m\n# the m column is in Msun, the x y z columns in pc\n", "xyzm"},
             {"x y z mass M/L M/Msun\n", "xyzmii"},
             {"# 1:x 2:y 3:z 5:m\n", "xyzim"},
         }) {
        expect_read(top + rows(layout));
    }
}

TEST_F(text_header, names_optional_columns_and_those_of_other_kernels) {
    const io::column_request stars{.wanted = {"x", "y", "z", "q"}, .optional = {{"vx", "vy", "vz"}, {"eps"}}};
    for (const std::string header :
         {"eps_[pc] M x_pc y_pc z_pc vx_km_s vy_km_s vz_km_s", "eps/pc m x1 x2 x3 v1 v2 v3",
          "1:eps 2:m 3:x 4:y 5:z 6:vel_x 7:vel_y 8:vel_z"}) {
        EXPECT_EQ(read("a", "# " + header + "\n8 4 1 2 3 5 6 7\n", stars),
                  std::vector<double>({1, 2, 3, 4, 5, 6, 7, 8}))
            << header;
    }
    EXPECT_EQ(read("a", "x y z m v_z\n1 2 3 4 5\n", stars), std::vector<double>({1, 2, 3, 4}));
    const io::column_request dipoles{.wanted = {"x", "y", "z", "q"}, .optional = {{"dx", "dy", "dz"}}};
    EXPECT_EQ(read("a", "x y z q dx/dt dy/dt dz/dt\n1 2 3 4 5 6 7\n", dipoles),
              std::vector<double>({1, 2, 3, 4}));

    const io::column_request vortices{.wanted = {"x", "y", "z", "gx", "gy", "gz"}};
    EXPECT_EQ(read("a", "# Gamma_x Gamma_y Gamma_z x/R y/R z/R\n4 5 6 1 2 3\n", vortices),
              std::vector<double>({1, 2, 3, 4, 5, 6}));
    EXPECT_TRUE(mentions(refusal("a", "# strength, position\n4 5 6 1 2 3\n", vortices), "--columns"));

    const io::column_request targets{.wanted = {"x", "y", "z"}, .also_unnamed = {"x", "y", "z", "q"}};
    EXPECT_EQ(read("a", "# z/pc y/pc x/pc\n3 2 1\n", targets), std::vector<double>({1, 2, 3}));
    EXPECT_TRUE(mentions(refusal("a", "# mass, position\n4 1 2 3\n", targets), "line 1 names"));
}

TEST_F(text_header, is_refused_if_it_tells_of_another_order_but_cannot_be_read) {
    for (const std::string comment : {
             "mass, position",
             "mass [Msun], position (x, y, z) [pc]",
             "m xyz",
             "m/x/y/z",
             "[m] [x] [y] [z]",
             "Each row holds the mass and then the position",
             "stellar masses followed by x, y and z",
             "two stars (m,x,y,z) at rest",
             "converted from: m x y z",
             "m x_[pc] y_[pc] z_[pc] vx vy vz",
             "Mvir xc yc zc",
             "m0 x0 y0 z0",
             "Mass_[Msun] RA Dec distance",
             "id x_[pc] y_[pc] z_[pc]",
             "id, position",
             "x/pc y/pc z/pc radius/pc",
             "x/pc y/pc z/pc M/L",
             "x_pc y_pc z_pc log_mass",
             "x y z w",
             "Column 1: mass",
             "the first column is the mass",
             "mass comes first",
             "columns 2-4: coordinates",
             "2:x 3:y 4:z",
             "1: mass\n# 2-4: position",
             "1 NUMBER\n# 2 X_IMAGE\n# 3 Y_IMAGE\n# 4 Z_IMAGE",
             "mass\n# x\n# y\n# z",
             "mass: solar\n# x: east\n# y: north\n# z: up",
             "m x\n# y z",
             "Msun pc pc pc",
             "[1e10 Msun/h] [kpc/h] [kpc/h] [kpc/h]",
             "m r[3]",
             "Mgal Xgal Ygal Zgal",
             "SubhaloMass,SubhaloPos_0,SubhaloPos_1,SubhaloPos_2",
             "PartType1/Masses PartType1/x PartType1/y PartType1/z",
             "1st column: mass\n# the others: position",
             "property float mass\n# property float x\n# property float y\n# property float z",
             "TTYPE1 = 'M'\n# TFORM1\n# TTYPE2 = 'X'\n# TFORM2\n# TTYPE3 = 'Y'\n# TFORM3\n# TTYPE4 = 'Z'",
             "x y z m\n# was: m x y z",
             "x y z m\n# the columns are now m, x, y and z",
             "1:m 2:x 3:y 4:z\n# x y z m",
         }) {
        const std::string text = "# " + comment + '\n' + rows("mxyz");
        EXPECT_TRUE(mentions(refusal("a.txt", text), "--columns")) << comment;
        EXPECT_EQ(read("a.txt", text, particle_columns({"m", "x", "y", "z"})),
                  std::vector<double>({1, 2, 3, 4, 5, 6, 7, 8}))
            << comment;
    }
    EXPECT_TRUE(mentions(refusal("a.txt", "Mass,X,Y\n1,2,3\n"), "the header 'Mass,X,Y' has no column z"));
    EXPECT_TRUE(
        mentions(refusal("a.txt", "# pos_x pos_y pos_z z mass\n" + rows("xyzim")), "more than one column z"));
}

TEST_F(text_header, is_not_seen_in_prose) {
    for (const std::string comment : {
             "Plummer sphere, total mass 1",
             "Masses in Msun, positions in pc",
             "mass in solar units",
             "masses and positions of two stars",
             "Units: mass [Msun], x/y/z [pc]",
             "two point masses in the x-y plane",
             "centre of mass frame, x/y/z in pc",
             "cluster of mass=1000 at x=0 y=0 z=0",
             "x_min=0 y_min=0 z_min=0 size=1",
             "M31 model; x, y, z in kpc",
             "2 x 2 x 2 lattice of charges",
             "Lx Ly Lz N",
             "1. masses drawn from Kroupa\n# 2. positions from Plummer\n# 3. scaled\n# 4. saved",
             "Mass: Msun\n# Position: pc",
             "Point masses: x y z m",
             "position, mass",
             "xc yc zc Mvir",
             "x/m y/m z/m q/C, from a probe",
             "1:x 2:y 3:z",
             "columns 1-3: position, column 4: mass",
             "the mass is in the last column",
             "number of columns: 4",
             "pc pc pc Msun",
             "[kpc] [kpc] [kpc] [M_sun]",
             "Xgal Ygal Zgal Mgal",
             "col0 col1 col2 col3",
             "seeds 11 12 13",
             "rows sorted by mass, then by x",
             "made by plummer.py --mass 1 -x 0 -y 0 -z 0",
             "two point masses\n# float x\n# float y\n# float z\n# float m",
             "9 9 9 9",
         }) {
        expect_read("# " + comment + '\n' + rows("xyzm"));
    }
}

TEST_F(text_header, may_have_a_count_above_it) {
    for (const std::string header : {"", "x y z m\n", "# x y z m\n", "A cluster\nx y z m\n"}) {
        const std::string rest = header + "1 2 3 4\n5 6 7 8\n";
        EXPECT_EQ(read("a", "# remark\n  2\n" + rest), std::vector<double>({1, 2, 3, 4, 5, 6, 7, 8}));
    }
    for (const std::string rest : {"1 2 3 4\n5 6 7 8\n", "# x y z m\n1 2 3 4\n5 6 7 8\n"}) {
        EXPECT_TRUE(
            mentions(refusal("a", "3\n" + rest), "line 1: announces 3 particles, but the file has 2 rows"));
        EXPECT_TRUE(mentions(refusal("a", "1\n" + rest), "announces 1 particle,"));
    }
    EXPECT_EQ(read("a", "2024\nx y z m\n1 2 3 4\n"), std::vector<double>({1, 2, 3, 4}));  // a title
    EXPECT_EQ(read("a", "1,,,\n4,1,2,3\n", particle_columns({"m", "x", "y", "z"})),
              std::vector<double>({1, 2, 3, 4}));
    EXPECT_TRUE(mentions(refusal("a", "1\n1 2 3 4\n1\n5 6 7 8\n"), "second frame"));
}

TEST_F(text_header, may_have_units_below_it) {
    for (const std::string units :
         {"kpc kpc kpc 1e10Msun", "[L] [L] [L] [M]", "metres metres metres kilograms", "m m m 1", "-,-,-,-",
          "Å Å Å e", "µm,µm,µm,M_sun", "[km / h] (furlong) [-] kg"}) {
        EXPECT_EQ(read("a", "x y z m\n" + units + "\n1 2 3 4\n"), std::vector<double>({1, 2, 3, 4})) << units;
    }
    EXPECT_EQ(read("a", "x,y,z,m,tags\n1,2,3,4,[a] [b] [c] [f]\n"), std::vector<double>({1, 2, 3, 4}));
    for (const std::string row : {"NA NA NA NA", "1m 2m 3m 4kg", "? ? ? ?", "(1) (2) (3) (4)", "1e 2e 3e 4e"})
        EXPECT_TRUE(mentions(refusal("a", "x y z m\n" + row + "\n1 2 3 4\n"), "line 2")) << row;
}

TEST_F(text_header, may_spell_out_widths_or_have_greek_letters) {
    const io::column_request vortices{.wanted = {"x", "y", "z", "gx", "gy", "gz"}, .optional = {{"sigma"}}};
    const std::vector<double> expected{1, 2, 3, 4, 5, 6, 7};
    for (const std::string header : {"σ,pos_x,pos_y,pos_z,Gamma_x,Gamma_y,Gamma_z", "σ [m],x,y,z,Γx,Γy,Γz",
                                     "core_size,x,y,z,α_x,α_y,α_z"})
        EXPECT_EQ(read("a", header + "\n7,1,2,3,4,5,6\n", vortices), expected) << header;
    EXPECT_EQ(read("a", utf16("x y z gx gy gz ", false) + "\xC3\x03" + utf16("\n1 2 3 4 5 6 7", false, false),
                   vortices),
              expected);

    io::column_request stars{.wanted = {"x", "y", "z", "m"}, .optional = {{"eps"}}};
    for (const std::string name : {"softening", "Softening_length", "epsilon", "ε"})
        EXPECT_EQ(read("a", "x y z m " + name + "\n1 2 3 4 5\n", stars), std::vector<double>({1, 2, 3, 4, 5}))
            << name;
    stars.given = {"softening", "pos_x", "pos_y", "pos_z", "mass"};
    EXPECT_EQ(read("a", "5 1 2 3 4\n", stars), std::vector<double>({1, 2, 3, 4, 5}));
}

}  // namespace
}  // namespace halofmm::test
