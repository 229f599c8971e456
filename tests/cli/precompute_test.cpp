#include "tests/cli/program.hpp"

namespace halofmm::test {

using precompute = program;

TEST_F(precompute, fills_a_cache_that_eval_reads_and_repairs) {
    const std::string options = " --kernel yukawa --wavenumber 3 --method ki-svd --tol 1e-2 --cache ops";
    output_of(2, "precompute --levels 3" + options);
    const std::set<std::string> stored = files("ops");
    ASSERT_FALSE(stored.empty());
    output_of(1, "generate cube -n 3000 -o in.npy");
    const std::string eval = "eval in.npy --report report.json --quiet" + options;
    const outcome cached = run(1, eval);
    EXPECT_EQ(cached.status, 0);
    EXPECT_EQ(cached.err, "");
    EXPECT_EQ(files("ops"), stored);
    EXPECT_EQ(load_json("report.json")["method"], "ki-svd");

    for (const std::string& name : stored) save("ops/" + name, "junk");
    const outcome repaired = run(1, eval);
    EXPECT_GT(occurrences(repaired.err, "notice: the cache entry"), 0);
    EXPECT_EQ(portable(load_json("report.json").at("notices")).size(), occurrences(repaired.err, "notice:"));
    EXPECT_EQ(repaired.out, cached.out);
}

TEST_F(precompute, says_when_nothing_is_stored) {
    EXPECT_EQ(occurrences(run(1, "precompute --cache ops").err, "solid has no operators"), 1);
    save("file", "");
    const outcome blocked = run(1, "precompute --method ki-fft --tol 1e-2 --cache file/ops");
    EXPECT_EQ(blocked.status, 1);
    EXPECT_EQ(occurrences(blocked.err, "was not written"), 1);
    expect_refusal("precompute --kernel gaussian --sigma 1 --method ki-fft", "elliptic");
    expect_refusal("precompute --kernel helmholtz --wavenumber 3 --extent 10", "wavelengths");
}

// The kernel falls by far more than rounding between the sources and the targets, so no far field can serve
// them.
TEST_F(precompute, a_method_that_misses_writes_its_results_and_ends_with_status_3) {
    save("in.csv", "x,y,z,q\n0,0,0,1\n0.9,0.9,0.9,1\n");
    save("at.csv", "x,y,z\n3,0,0\n3.9,0.9,0.9\n");
    const outcome missed = run(1,
                               "eval in.csv --targets at.csv --kernel yukawa --wavenumber 100 --method "
                               "ki-fft --leaf-size 1 -o out.csv");
    EXPECT_EQ(missed.status, 3) << missed.err;
    EXPECT_EQ(occurrences(missed.err, "notice: the estimated error"), 1);
    EXPECT_TRUE(files().contains("out.csv"));
}

}  // namespace halofmm::test
