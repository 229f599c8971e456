#include "tests/cli/program.hpp"

namespace halofmm::test {
namespace {

class bad_input : public program {
protected:
    bad_input() {
        save("good.txt", "0 0 0 1\n1 0 0 1\n");
        save("out.csv", "old");
    }

    /// One message, the status on every rank, and no trace in the folder.
    void expect_failure(int ranks, const std::string& arguments, const std::string& cause, int status = 2,
                        const std::string& prelude = "") const {
        SCOPED_TRACE(arguments);
        const auto before = files();
        const outcome result = run(ranks, arguments, "sh -c '" + prelude + R"("$0" "$@"; echo status $?')");
        EXPECT_EQ(occurrences(result.out, "status " + std::to_string(status)), ranks) << result.out;
        EXPECT_EQ(occurrences(result.err, "halofmm: "), 1) << result.err;
        EXPECT_EQ(occurrences(result.err, cause), 1) << result.err;
        EXPECT_EQ(load("out.csv"), "old");
        EXPECT_EQ(files(), before);
    }
};

TEST_F(bad_input, in_a_file_is_named_once_on_any_number_of_ranks) {
    std::string text;
    for (int i = 0; i < 99; ++i) text += std::to_string(i) + " 0 0 1\n";
    save("nan.txt", text + "1 NaN 0 1\n");
    save("short.txt", text + "1 0\n" + text);
    for (const int ranks : {1, 2, 3}) {
        expect_failure(ranks, "eval nan.txt -o out.csv --report r.json", "nan.txt: line 100: y is 'NaN'");
        expect_failure(ranks, "eval good.txt --targets short.txt -o out.csv",
                       "short.txt: line 100: has 2 fields");
        expect_failure(ranks, "eval absent.txt -o out.csv", "absent.txt: cannot be read");
    }
}

TEST_F(bad_input, gives_the_launcher_status_2) { EXPECT_EQ(run(2, "eval absent.txt").status, 2); }

TEST_F(bad_input, in_the_options_is_found_before_the_particles_are_read) {
    for (const auto& [arguments, cause] : std::initializer_list<std::pair<std::string, const char*>>{
             {"--tol small", "--tol: 'small' is not a number"},
             {"--kernel coulomb", "--kernel: 'coulomb' is not available; choose from laplace, gravity"},
             {"--method magic", "--method: 'magic' is not available"},
             {"--outputs jerk", "--outputs: 'jerk' is not available for the laplace kernel"},
             {"--threads -1", "--threads: '-1' is not a whole number"},
             {"--check 1.5", "--check: '1.5' is not a whole number"},
             {"--check -1", "from 0 to 10000000\n"},
             {"--check 1e8", "from 0 to 10000000\n"},
             {"--leaf-size 0", "from 1 to 1000000\n"},
             {"--leaf-size 2e6", "from 1 to 1000000\n"},
             {"--threads 5000", "from 0 to 4096\n"},
             {"--order 65", "from 1 to 64\n"},
             {"--kernel gravity --G pc-Msun", "--G: 'pc-Msun' is not a number, nor units such as"},
             {"--kernel gravity --G pc-Mearth-yr", "'Mearth' is no unit of mass"},
             {"--repeat 0", "--repeat: '0' is not a whole number from 1"},
             {"--softening 0.1", "--softening does not apply to the laplace kernel, only to gravity"},
             {"--G 2", "--G does not apply"},
             {"--kernel vortex --softening-kernel plummer", "--softening-kernel does not apply"},
             {"--kernel gaussian --sigma 1 --core gaussian", "--core does not apply"},
             {"--kernel gravity --sigma 1", "only to vortex and gaussian"},
             {"--kernel stokes --wavenumber 1", "only to yukawa and helmholtz"},
             {"--kernel stokes --periodic 1", "periodic"},
             {"--kernel helmholtz", "--kernel helmholtz needs --wavenumber"},
             {"--kernel gaussian", "--kernel gaussian needs --sigma"},
             {"--kernel gravity --softening 0.1,-1", "--softening: '-1' is negative"},
             {"--kernel vortex --sigma 0", "--sigma: '0' is not positive"},
             {"--periodic 3,000", "--periodic: '3,000' is not a number"},
             {"--report absent/r.json", "absent/r.json: cannot be written"},
             {"--report ./out.csv", "--report ./out.csv would replace out.csv"},
             {"--targets out.csv", "-o out.csv would replace out.csv"},
             {"--targets ''", "--targets: the file's name is empty"},
         }) {
        expect_failure(1, "eval absent.txt -o out.csv " + arguments, cause);
    }
    expect_failure(3, "eval absent.txt -o absent/out.csv", "absent/out.csv: cannot be written");
    expect_failure(2, "eval absent.txt -o out.csv --tol 1e-20", "tol");
    expect_failure(1, "eval absent.txt -o out.csv --tol nan", "tol");
}

TEST_F(bad_input, in_the_command_is_refused) {
    expect_failure(2, "", "name a command");
    expect_failure(2, "evaluate good.txt", "no command 'evaluate'; the nearest is 'eval'");
    expect_failure(1, "eval good.txt --tolerance 1e-3", "no option '--tolerance'; the nearest is '--tol'");
    expect_failure(1, "eval good.txt other.txt", "'other.txt' was not expected");
    expect_failure(1, "eval", "input is required");
    expect_failure(1, "generate torus -n 5 -o out.csv", "choose from cube, sphere, plummer, ring");
    expect_failure(1, "generate cube -n -5 -o out.csv", "-n: '-5'");
    expect_failure(1, "generate cube -n 5 --velocities -o out.csv", "--velocities applies to plummer only");
    expect_failure(1, "generate ring -n 5 --henon -o out.csv", "--henon applies to plummer only");
    expect_failure(2, "generate plummer -n 1 --henon -o out.csv", "--henon needs at least 2 particles");
    expect_failure(1, "generate plummer -n 5 --radius 2 -o out.csv", "--radius applies to ring only");
}

TEST_F(bad_input, gets_a_suggestion_only_if_one_is_likely) {
    const std::string rest = " good.txt --dt 1 --steps 1 -o run ";
    expect_failure(1, "nbody" + rest + "--eps 0.1", "the nearest is '--softening'");
    expect_failure(1, "eval good.txt --eps 0.1", "the nearest is '--softening'");
    expect_failure(1, "vortex" + rest + "--eps 0.1", "the nearest is '--sigma'");
    expect_failure(1, "nbody" + rest + "--stpes 2", "the nearest is '--steps'");
    expect_failure(1, "nbody" + rest + "--viscosity 2", "no option '--viscosity'; see halofmm nbody --help");
    expect_failure(1, "plot run", "halofmm-plot");
}

TEST_F(bad_input, in_a_column_of_widths_is_blamed_on_that_column) {
    output_of(1, "generate plummer -n 2 --velocities -o ids.npy");
    std::string array = load("ids.npy");
    array.replace(array.find("(2, 7)"), 6, "(1, 8)");
    array.resize(array.size() - 7 * sizeof(double));
    save("ids.npy", array + std::string("\0\0\0\0\0\0\xf0\xbf", 8));  // -1
    expect_failure(2, "eval ids.npy --kernel gravity",
                   "ids.npy has no column names and is read as x y z m vx vy vz eps, but then the column eps "
                   "has 1 negative value; name its columns with --columns, such as id,m,x,y,z,vx,vy,vz");
    save("named.csv", "x,y,z,m,eps\n0,0,0,1,-1\n");
    expect_failure(1, "eval good.txt --kernel gravity --targets named.csv",
                   "named.csv: the column eps has 1 negative");
    save("zeros.csv", "x,y,z,gx,gy,gz,sigma\n0,0,0,0,0,1,0\n");
    expect_failure(1, "eval zeros.csv --kernel vortex --core gaussian", "the column sigma is 0 throughout");
}

TEST_F(bad_input, does_not_steer_the_terminal) {
    expect_failure(1, "eval '\x1b[2Jσ\n\xc2\x9b\x9b.txt'", R"(\x1b[2Jσ\x0a\xc2\x9b\x9b.txt: cannot be read)");
    save("\x1b[2J", "0 0 0 -1\n");
    EXPECT_TRUE(
        run(1, "eval '\x1b[2J' --kernel gravity").err.starts_with(R"(notice: \x1b[2J has 1 negative mass)"));
}

TEST_F(bad_input, asks_for_more_threads_than_can_be_started) {
#if defined(__SANITIZE_ADDRESS__) || defined(__SANITIZE_THREAD__)
    GTEST_SKIP() << "the sanitizer's shadow memory does not fit the limit on the address space";
#endif
    expect_failure(1, "eval good.txt --threads 4000", "of 4000 threads could be started", 1,
                   "ulimit -s 8192; ulimit -v 8000000; ");
}

TEST_F(bad_input, lacks_the_columns_that_an_option_needs) {
    save("vortex.txt", "0 0 0 0 0 1\n");
    save("moving.csv", "x,y,z,m,vx,vy,vz,type\n0,0,0,1,0,0,0,2\n");
    const std::string gravity = "eval -o out.csv --kernel gravity ";
    expect_failure(1, gravity + "good.txt --outputs jerk", "needs the columns vx vy vz in good.txt");
    expect_failure(1, gravity + "moving.csv --outputs jerk --targets good.txt", "x y z vx vy vz");
    expect_failure(1, gravity + "good.txt --softening 0,02", "good.txt has no column type");
    expect_failure(2, gravity + "moving.csv --softening 1,2",
                   "of type 2, but --softening lists the types 0 to 1");
    expect_failure(1, "eval vortex.txt --kernel vortex --core rosenhead", "--core rosenhead needs --sigma");
}

TEST_F(bad_input, to_a_run_leaves_no_folder) {
    save("none.csv", "x,y,z,m\n");
    expect_failure(2, "nbody absent.txt --dt 1 --steps 1 -o run", "absent.txt: cannot be read");
    expect_failure(1, "nbody none.csv --dt 1 --steps 1 -o run", "none.csv: holds no particles");
    save("seven.txt", "0 0 0 1 0 0 0\n");
    expect_failure(1, "nbody seven.txt --dt 1 --steps 1 -o run", "--columns, such as x,y,z,m,vx,vy,vz");
    expect_failure(1, "nbody good.txt --dt 0 --steps 1 -o run", "--dt: '0' is not positive");
    expect_failure(1, "nbody good.txt --dt 1 -o run", "--steps is required");
    expect_failure(1, "nbody good.txt --dt 1 --steps 1 -o run --kernel laplace", "choose from gravity");
    expect_failure(1, "nbody good.txt --dt 1 --steps 1 -o run --report run/final.npy", "would replace");
    expect_failure(1, "nbody good.txt --dt 1 --steps 1 -o out.csv", "out.csv: cannot be made a folder");
    expect_failure(1, "vortex good.txt --dt 1 --steps 1 -o run --softening 1", "--softening");
}

TEST_F(bad_input, differs_from_a_failure_while_writing) {
    // The limit, of 8 MiB or more, leaves room for the files of MPI itself.
    expect_failure(1, "generate cube -n 3e5 -o out.csv", "out.csv: writing failed", 1, "ulimit -f 16384; ");
}

}  // namespace
}  // namespace halofmm::test
