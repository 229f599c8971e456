#include "tests/mpi/harness.hpp"

namespace halofmm::test {

namespace {

/// Each standard shape at each standard tolerance.
std::vector<report> expect_promise_throughout(int particles, const dealer& deal) {
    std::vector<report> summaries;
    for (const char* shape : {"cube", "sphere", "plummer"}) {
        SCOPED_TRACE(shape);
        const cloud input = make_cloud(shape, particles);
        for (const double tol : {1e-3, 1e-6, 1e-9, 1e-12})
            summaries.push_back(expect_promise(input, {.tol = tol}, deal));
    }
    return summaries;
}

}  // namespace

TEST(promise, holds_for_the_standard_inputs) {
    for (const report& summary : expect_promise_throughout(16'000, {}))
        EXPECT_GT(summary.interactions.m2l, 100);
}

TEST(promise, holds_with_empty_ranks_and_with_all_input_on_one) {
    for (const spread how : {spread::on_even_ranks, spread::on_last_rank})
        expect_promise_throughout(6000, {how});
}

TEST(promise, holds_on_sub_communicators_side_by_side) {
    const int colour = rank_in() % 2;
    MPI_Comm half = MPI_COMM_NULL;
    MPI_Comm_split(MPI_COMM_WORLD, colour, -rank_in(), &half);
    // The halves have different inputs, so a message that strayed between them would show.
    for (const report& summary : expect_promise_throughout(6000 + 500 * colour, {.comm = half})) {
        EXPECT_EQ(summary.ranks, size_of(half));
    }
    MPI_Comm_free(&half);
}

TEST(promise, holds_for_none_one_and_two_particles) {
    cloud input;
    EXPECT_EQ(solve(input, {}).summary.sources, 0);

    input.add({1, 2, 3}, 5);
    const solution alone = solve(input, {}, {spread::on_last_rank});
    EXPECT_EQ(alone.potential, std::vector<double>(alone.potential.size(), 0));
    EXPECT_EQ(alone.gradient, std::vector<vec3>(alone.potential.size(), vec3{}));

    input.add({1, 2, 5}, -3);
    const solution pair = solve(input, {.tol = 1e-13});
    judge(input).expect_promise(pair, 1e-13);
    if (rank_in() == size_of() - 1) {
        EXPECT_DOUBLE_EQ(pair.potential.back(), 5.0 / 2);
        EXPECT_DOUBLE_EQ(pair.gradient.back()[2], -5.0 / 4);
    }
}

TEST(promise, targets_without_sources_get_zero) {
    cloud input;
    input.separate_targets = make_cloud("cube", 2000).positions;
    const solution found = solve(input, {});
    EXPECT_EQ(found.potential, std::vector<double>(found.potential.size(), 0));
}

TEST(promise, holds_for_far_more_targets_than_sources_and_the_reverse) {
    cloud many_targets = make_cloud("cube", 30);
    many_targets.separate_targets = make_cloud("plummer", 30'000).positions;
    cloud many_sources = make_cloud("plummer", 20'000);
    many_sources.separate_targets = many_targets.positions;
    for (const double tol : {1e-3, 1e-6, 1e-9, 1e-12}) {
        expect_promise(many_targets, {.tol = tol});
        expect_promise(many_sources, {.tol = tol});
    }
}

TEST(promise, holds_at_both_ends_of_the_range_and_in_deep_trees) {
    const cloud input = make_cloud("disc", 3000);
    for (const double tol : {1e-2, 1e-13}) {
        for (const int leaf_size : {1, 12}) expect_promise(input, {.tol = tol, .leaf_size = leaf_size});
    }
}

TEST(settings, the_promise_holds_on_every_instruction_set_in_both_precisions) {
    const cloud input = make_cloud("plummer", 3000);
    for (const isa set : available_isas()) {
        SCOPED_TRACE(name(set));
        EXPECT_EQ(expect_promise(input, {.tol = 1e-10, .leaf_size = 60, .isa = set}).isa, set);
        for (const double tol : {1e-3, 1e-5}) {
            expect_promise(input, {.tol = tol, .precision = precision::float32, .leaf_size = 40, .isa = set});
        }
    }
}

TEST(settings, ranks_may_differ_in_instruction_set_and_threads) {
    const auto sets = available_isas();
    expect_promise(make_cloud("cube", 6000),
                   {.threads = 1 + rank_in() % 3, .isa = sets[rank_in() % sets.size()]});
}

TEST(settings, the_promise_holds_on_many_threads) {
    for (const char* shape : {"plummer", "probes_in_plummer"}) {
        EXPECT_EQ(expect_promise(make_cloud(shape, 8000), {.threads = 5}).threads, 5);
    }
}

TEST(settings, single_precision_stores_in_float_unless_the_field_needs_more) {
    // The targets are far away, so all of their field passes through the expansions.
    const auto in_both = [](const cloud& input) {
        return std::pair{solve(input, {.tol = 1e-4, .precision = precision::float32, .check = 0}),
                         solve(input, {.tol = 1e-4, .check = 0})};
    };
    cloud input = make_cloud("probes_far_away", 3000);
    std::ranges::fill(input.strengths, 1);
    const auto [single, wide] = in_both(input);
    judge(input).expect_promise(single, 1e-4);
    EXPECT_NE(single.potential, wide.potential);

    for (int i = 0; i < 3000; ++i) input.add(input.positions[i] + vec3{1e-7, 0, 0}, -1);
    judge(input).expect_promise(in_both(input).first, 1e-4);
}

TEST(settings, the_direct_method_is_exact_to_rounding) {
    for (const char* shape : {"cube", "few_sources"}) {
        const cloud input = make_cloud(shape, 2500);
        const solution found =
            solve(input, {.tol = 1e-2, .method = method::direct, .threads = 2}, {spread::on_even_ranks});
        judge(input, {spread::on_even_ranks}).expect_promise(found, 1e-14);
        EXPECT_EQ(found.summary.interactions.m2l, 0);
    }
}

}  // namespace halofmm::test
