// Inputs that can be read, but perhaps not as they were meant, and what the summary says was read.
#include "src/support/hdf5/hdf5.hpp"
#include "tests/cli/program.hpp"

namespace halofmm::test {
namespace {

class doubts : public program {
protected:
    /// The start of a command for a run of no steps, in a folder of its own.
    std::string stepless(const std::string& command) {
        return command + " --dt 1 --steps 0 -o run" + std::to_string(++runs_) + ' ';
    }

    /// Two particles, with the same numbers in each dataset.
    [[nodiscard]] hdf5::file hdf5_with(const std::vector<std::string>& vectors,
                                       const std::vector<std::string>& scalars) const {
        hdf5::file file = hdf5::file::create(path("in.h5"));
        for (const auto& name : vectors)
            file.create_dataset(name, hdf5::number_type::float64, {2, 3})
                .write(std::vector{1., 1., 1., 2., 2., 2.});
        for (const auto& name : scalars)
            file.create_dataset(name, hdf5::number_type::float64, {2}).write(std::vector{1., 2.});
        return file;
    }

    void save_snapshot(const std::vector<double>& box) const {
        const hdf5::file file = hdf5_with({"PartType1/Coordinates", "PartType1/Velocities"},
                                          {"PartType1/Masses", "PartType1/Density"});
        file.create_group("Header").set_attribute("BoxSize", box);
        const hdf5::group parameters = file.create_group("Parameters");
        parameters.set_attribute("SofteningGas", 0.5F);
        parameters.set_attribute("SofteningHalo", 0.1F);
    }

    void expect_summary(const std::string& arguments, const std::string& lines) const {
        const outcome result = run(2, arguments);
        EXPECT_EQ(occurrences(result.err, lines), 1) << result.err;
    }

private:
    int runs_ = 0;
};

TEST_F(doubts, arise_from_masses_in_the_first_column) {
    save("in.npy", npy_of({{1, 0, 0, 1, 0, 0, 0}, {2, 1, 0, 2, 0, 0, 0}, {3, 0, 1, -1, 0, 0, 0}}));
    expect_notice("eval in.npy --kernel gravity", {"1 negative mass;", "--columns"}, 3);
    expect_notice(stepless("nbody in.npy"), {"1 negative mass;", "--columns"}, 2);
    expect_no_notice(stepless("nbody in.npy --columns m,x,y,z,vx,vy,vz"));

    save("in.csv", "x,y,z,m\n0,0,0,-1\n1,0,0,-1\n");
    expect_notice("eval in.csv --kernel gravity", {"2 negative masses", "--columns"});
    expect_no_notice("eval in.csv");

    save("in.txt", "0.5 1 2 3\n0.5 4 5 6\n");
    expect_notice("eval in.txt --kernel gravity", {"all x are equal", "--columns"}, 3);
    save("in.txt", "0.5 1 99 50\n0.25 98 40 2\n2 30 3 97\n");
    expect_notice("eval in.txt --kernel gravity", {"y z m fill a cube", "--columns"}, 2);
    expect_no_notice("eval in.txt --kernel gravity --columns x,y,z,m");
    save("in.txt", "1 99 50 0.5\n98 40 2 0.25\n30 3 97 2\n");
    expect_no_notice("eval in.txt --kernel gravity");
}

TEST_F(doubts, arise_from_optional_columns_that_are_known_only_by_their_place) {
    output_of(1, "generate plummer -n 9 --velocities -o stars.npy");
    expect_notice("eval stars.npy", {"dx dy dz as dipoles", "--columns"}, 2);
    expect_no_notice("eval stars.npy --columns x,y,z,m");
    expect_no_notice("eval stars.npy --columns x,y,z,q,dx,dy,dz");
    expect_no_notice(stepless("nbody stars.npy"));

    save("in.npy", npy_of({{0, 1, 0, 1, 0, 0, 0, 1}, {1, 1, 1, 2, 0, 0, 0, 1}}));
    expect_notice(stepless("nbody in.npy"), {"where eps is a guess", "--columns"});
}

TEST_F(doubts, arise_from_an_unknown_column_where_an_optional_one_is_missing) {
    save("in.csv", "id,x,y,z,gx,gy,gz,radius\n1,0,0,0,0,0,1,1\n2,1,0,0,0,0,1,1\n");
    const std::vector<std::string> both{"no column sigma, and 'radius' is passed over"};
    expect_notice(stepless("vortex in.csv"), both, 3);
    expect_notice("eval in.csv --kernel vortex", both);
    expect_no_notice(stepless("vortex in.csv --sigma 1"));
    expect_no_notice(stepless("vortex in.csv --core singular"));

    output_of(1, "generate ring -n 9 -o ring.npy");
    expect_notice(stepless("vortex ring.npy --columns x,y,z,gx,gy,gz,radius"), both);
    expect_notice(stepless("vortex ring.npy --columns x,y,z,gx,gy,gz,eps"), {"no column sigma, and 'eps'"});
    expect_no_notice(stepless("vortex ring.npy --columns x,y,z,gx,gy,gz,_"));
    expect_no_notice(stepless("vortex ring.npy"));

    save("in.csv", "x,y,z,m,u,v,w\n0,0,0,1,0,0,0\n");
    expect_notice("eval in.csv", {"no columns dx dy dz, and 'u', 'v', 'w' are"});
    expect_no_notice("eval in.csv --kernel gravity --softening 1");
    expect_no_notice("eval in.csv --kernel inverse-square");
    const std::string said = run(1, stepless("nbody in.csv --quiet")).err;
    EXPECT_EQ(occurrences(said, "no columns vx vy vz and no column eps, and 'u', 'v', 'w' are"), 1) << said;

    save("known.csv", ",ID,type,x,y,z,m,vx,vy,vz,potential,acceleration_x\n0,1,1,1,0,0,1,0,0,0,0,0\n");
    expect_no_notice("eval known.csv");
    expect_no_notice("eval known.csv --kernel gravity --targets known.csv");
    expect_notice("eval known.csv --kernel gravity --targets in.csv", {"in.csv has no column eps, and 'u'"},
                  2);
    expect_no_notice("eval known.csv --kernel gravity --targets in.csv --softening 1");
}

TEST_F(doubts, arise_from_an_unknown_dataset_too) {
    hdf5_with({"moment"}, {"x", "y", "z", "m", "soft"}).close();
    expect_notice("eval in.h5 --kernel gravity", {"no column eps, and 'soft', 'moment'"}, 2);
    hdf5_with({"PartType1/Coordinates", "PartType1/Strengths"}, {"PartType1/Radius"}).close();
    expect_notice(stepless("vortex in.h5"), {"no column sigma, and 'PartType1/Radius'"}, 2);
}

TEST_F(doubts, arise_from_a_snapshots_box_and_softenings) {
    save_snapshot({12.5});
    expect_notice("eval in.h5 --kernel gravity --softening 0", {"open space", "--periodic 12.5 "}, 2);
    // Masses 1 and 2 at a distance of √3.
    EXPECT_NEAR(load_json("notices.json").at("energy").get<double>(), -2 / std::sqrt(3), 1e-6);
    expect_notice(stepless("nbody in.h5 --periodic 0"), {"give --softening 0.5,0.1,0,0,0,0"}, 2);
    expect_notice("eval in.h5 --periodic 0", {"--kernel gravity --softening 0.5,"});
    expect_no_notice(stepless("nbody in.h5 --periodic 12.5 --softening 0.5,0.1,0,0,0,0"));

    save_snapshot({4, 4, 8});
    expect_notice("eval in.h5 --kernel gravity --softening 0", {"--periodic 4,4,8 "});

    hdf5_with({"PartType1/Coordinates"}, {"PartType1/Masses"})
        .create_group("Parameters")
        .set_attribute("Softening", 0.5);
    expect_notice("eval in.h5 --kernel gravity", {"give --softening with values from 'Softening'"}, 3);
}

TEST_F(doubts, are_settled_by_a_summary_of_what_was_read_and_summed) {
    save("in.txt", "0 0 0 1\n1 0 0 1\n");
    expect_summary(stepless("nbody in.txt"), "gravity on x y z m\nphysics G 1; no softening; open space\n");
    save("in.csv", "x,y,z,m,eps,type\n0,0,0,1,0.25,0\n1,0,0,1,0.5,1\n");
    expect_summary(stepless("nbody in.csv --G 4 --periodic 10"),
                   "on x y z m eps\nphysics G 4; spline softening 0.25 to 0.5; periodic box 10\n");
    expect_summary("eval in.csv --kernel gravity --softening 2,2 --softening-kernel plummer",
                   "on x y z m type\nphysics G 1; plummer softening 2; open space\n");
    save("in.txt", "0 0 0 0 0 1\n");
    expect_summary(stepless("vortex in.txt"), "on x y z gx gy gz\nphysics singular core; open space\n");
    expect_summary(stepless("vortex in.txt --sigma 2"),
                   "on x y z gx gy gz\nphysics gaussian core of width 2;");
}

}  // namespace
}  // namespace halofmm::test
