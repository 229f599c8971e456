#include "src/cli/bench_naive.hpp"

#include "tests/cli/program.hpp"
#include "tests/solid/workload.hpp"

namespace halofmm::test {
namespace {

using bench = program;

std::vector<std::string> column_of(const nlohmann::json& table, const std::string& name) {
    std::vector<std::string> words;
    for (const auto& row : table["rows"]) {
        words.push_back(row[name]);
        EXPECT_GT(row["ns"], 0);
        EXPECT_GT(row["share_of_peak"], 0);
    }
    return words;
}

TEST_F(bench, translations_are_printed_once_and_saved) {
    const std::string out = output_of(2, "bench translations --order 3 --json table.json");
    EXPECT_EQ(occurrences(out, "naive_ns"), 1) << out;
    EXPECT_EQ(occurrences(out, "single"), 3) << out;
    EXPECT_EQ(column_of(load_json("table.json"), "operation"),
              (std::vector<std::string>{"m2l", "m2m", "l2l", "m2l", "m2m", "l2l"}));
}

TEST_F(bench, kernels_leave_out_orders_that_single_precision_lacks) {
    output_of(1, "bench kernels --order 19 --isa generic --json table.json");
    EXPECT_EQ(column_of(load_json("table.json"), "kernel"),
              (std::vector<std::string>{"p2p", "p2p_mutual", "p2m", "l2p", "p2p", "p2p_mutual"}));
}

TEST_F(bench, fmm_reports_the_measured_error_of_each_case) {
    output_of(2, "bench fmm -n 4000 --shape sphere --json table.json");
    const auto rows = load_json("table.json")["rows"];
    ASSERT_EQ(rows.size(), 3U);
    for (const auto& row : rows) {
        EXPECT_GT(row["potential_error"], 0);
        EXPECT_LE(row["potential_error"], row["tol"]);
    }
}

TEST_F(bench, uses_compares_each_case_with_plain_laplace) {
    output_of(2, "bench uses -n 2000 --tol 1e-3 --json table.json");
    const auto rows = load_json("table.json")["rows"];
    ASSERT_EQ(rows.size(), 11U);
    for (const auto& row : rows) {
        EXPECT_LE(row["error"], 1e-3);
        EXPECT_EQ(row["ratio"] == 1, row["case"] == "laplace");
    }
}

TEST_F(bench, scaling_counts_the_traffic_of_each_subset_of_ranks) {
    output_of(3, "bench scaling -n 2000 --tol 1e-3 --json table.json");
    const auto rows = load_json("table.json")["rows"];
    ASSERT_EQ(rows.size(), 3U);
    EXPECT_EQ(rows[0]["halo_bytes"], 0);
    EXPECT_EQ(rows[2]["ranks"], 3);
    EXPECT_EQ(rows[2]["halo_peers"], 2);
    EXPECT_EQ(rows[2]["particles"], 6000);
    EXPECT_LE(rows[0]["threads"], rows[2]["threads"]);
}

TEST_F(bench, scaling_measures_the_critical_path_of_a_time_step) {
    output_of(2, "bench scaling --strong -n 8000 --tol 1e-3 --threads 1 --json table.json");
    const auto rows = load_json("table.json")["rows"];
    ASSERT_EQ(rows.size(), 2U);
    EXPECT_EQ(rows[1]["particles"], 8000);
    EXPECT_EQ(rows[0]["step_messages"], 0);
    EXPECT_GT(rows[1]["step_messages"], 0);
    EXPECT_GT(rows[1]["step_bytes"], rows[1]["step_messages"]);
    EXPECT_NEAR(rows[1]["step_collectives"].get<double>(), 25, 15);
    EXPECT_DOUBLE_EQ(rows[1]["efficiency"],
                     rows[0]["critical_path"].get<double>() / (2 * rows[1]["critical_path"].get<double>()));
}

TEST_F(bench, bad_usage_is_refused_before_any_measuring) {
    const std::string absent = available_isas().back() == isa::neon ? "avx" : "neon";
    for (const std::string& arguments :
         std::vector<std::string>{"", "translations --order 87", "kernels --json no/folder.json",
                                  "kernels --isa " + absent, "scaling --tol 1"}) {
        const outcome result = run(1, "bench " + arguments);
        EXPECT_EQ(result.status, 2) << arguments << '\n' << result.err;
        EXPECT_EQ(result.out, "");
    }
}

TEST(naive_translations, agree_with_the_formulas) {
    for (const auto kind : reference::all_translations) {
        workload<double> work(kind, {.count = 30, .lowest = 1, .highest = 8});
        for (const auto& info : work.list) cli::translate_naively(kind, info);
        EXPECT_TRUE(work.is_right());
    }
}

}  // namespace
}  // namespace halofmm::test
