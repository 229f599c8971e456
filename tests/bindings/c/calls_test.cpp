// Layouts, options, the report, and the calls beyond one evaluation.
#include <numeric>

#include "tests/bindings/c/c_harness.hpp"
#include "tests/common/scratch_folder.hpp"

namespace halofmm::test {
namespace {

/// The numbers of each component, one after the other.
std::vector<double> transposed(std::span<const double> numbers, std::size_t width) {
    std::vector<double> turned(numbers.size());
    for (std::size_t i = 0; i < numbers.size(); ++i)
        turned[i % width * (numbers.size() / width) + i / width] = numbers[i];
    return turned;
}

double net_force_over_forces(const scene& input, double conserve) {
    const c_solver fmm("gravity", {halofmm_number("conserve_momentum", conserve), halofmm_number("tol", 1e-2),
                                   halofmm_number("leaf_size", 16)});
    fmm.place(input);
    named_numbers fields;
    expect_success(fmm.evaluate(arrays_for(input, fields)));
    std::array<double, 2> sums{};
    for (std::size_t i = 0; const double mass : dealer{}(input.strengths)) {
        const double force = mass * fields["acceleration"][3 * i++];
        sums = {sums[0] + force, sums[1] + std::abs(force)};
    }
    MPI_Allreduce(MPI_IN_PLACE, sums.data(), 2, MPI_DOUBLE, MPI_SUM, MPI_COMM_WORLD);
    return std::abs(sums[0]) / sums[1];
}

}  // namespace

TEST(c_layouts, columns_may_be_arrays_of_their_own_or_a_stride_apart) {
    scene input = charges_in_a_cube();
    std::ranges::fill(input.strengths, 0.5);
    const auto mine = dealer{}(input.positions);
    const std::int64_t n = std::ssize(mine);
    std::array<std::vector<double>, 3> xyz;
    c_arrays positions;
    for (int c = 0; c < 3; ++c) {
        for (const vec3& point : mine) xyz[c].push_back(point[c]);
        positions.push_back(halofmm_input("positions", n, 1, xyz[c].data()));
    }
    const c_solver fmm("laplace");
    expect_success(halofmm_set_sources(fmm, 3, positions.data()));

    std::vector<double> gradient(3 * n);
    halofmm_array by_columns = halofmm_strided(halofmm_output("gradient", n, 3, gradient.data()), 8);
    by_columns.component_stride = 8 * n;
    std::vector<double> hessian(6 * n);
    std::vector<double> potential(n);
    expect_success(
        fmm.evaluate({halofmm_strided(halofmm_input("strengths", n, 1, input.strengths.data()), 0),
                      halofmm_strided(halofmm_output("hessian", n, 2, hessian.data()), 48), by_columns,
                      halofmm_strided(halofmm_output("hessian", n, 4, &hessian[2]), 48),
                      halofmm_strided(halofmm_output("potential", n, 1, &potential.back()), -8)}));
    std::ranges::reverse(potential);
    scene_judge(input).expect_promise(
        {{"potential", potential}, {"gradient", transposed(gradient, n)}, {"hessian", hessian}}, 1e-6);
}

TEST(c_layouts, arrays_may_hold_floats) {
    scene input = charges_in_a_cube();
    for (double& q : input.strengths) q = std::round(1024 * q / input.strengths.back()) / 1024;
    const auto mine = dealer{}(input.strengths);
    const std::vector<float> strengths(mine.begin(), mine.end());
    std::vector<float> gradient(3 * mine.size());
    const c_solver fmm("laplace", {halofmm_number("tol", 1e-4), halofmm_text("precision", "single")});
    fmm.place(input);
    expect_success(fmm.evaluate({halofmm_float_input("strengths", std::ssize(mine), 1, strengths.data()),
                                 halofmm_float_output("gradient", std::ssize(mine), 3, gradient.data())}));
    scene_judge(input).expect_promise({{"gradient", {gradient.begin(), gradient.end()}}}, 1e-4);
}

TEST(c_layouts, an_empty_rank_may_give_no_arrays) {
    const scene input = charges_in_a_cube();
    const dealer deal{spread::on_last_rank};
    const c_solver fmm("laplace");
    const halofmm_array positions = halofmm_input("positions", 600, 3, input.positions[0].data());
    expect_success(is_last_rank() ? halofmm_set_sources(fmm, 1, &positions)
                                  : halofmm_set_sources(fmm, 0, nullptr));
    named_numbers fields;
    const c_arrays arrays = arrays_for(input, fields, deal);
    expect_success(is_last_rank() ? fmm.evaluate(arrays) : halofmm_evaluate(fmm, 0, nullptr));
    scene_judge(input, 100, deal).expect_promise(fields, 1e-6);
}

TEST(c_calls, targets_can_be_cleared_and_made_active) {
    const scene input = charges_in_a_cube();
    scene probed = input;
    probed.separate_targets = make_cloud("cube", 50, 2).positions;
    const c_solver fmm("laplace");
    fmm.place(probed);
    expect_success(halofmm_clear_targets(fmm));
    const std::array<std::int64_t, 2> active{7, 0};
    expect_success(halofmm_set_active(fmm, 2, active.data()));
    named_numbers fields;
    expect_success(fmm.evaluate(arrays_for(input, fields)));
    EXPECT_EQ(std::ranges::count_if(fields["potential"], [](double phi) { return !std::isnan(phi); }), 2);
    scene_judge(input, std::vector<std::size_t>{0, 7}).expect_promise(fields, 1e-6);
    expect_success(halofmm_clear_active(fmm));
    fmm.expect_promise(input);
}

TEST(c_calls, each_of_many_sets_has_its_own_arrays) {
    std::vector<scene> sets{charges_in_a_cube(), laplace_scene(make_cloud("cube", 600), 0.1),
                            charges_in_a_cube()};
    sets[2].strengths = random_widths(600, 1, 3);
    sets[2].outputs = {"potential"};
    std::vector<named_numbers> fields(3);
    std::vector<std::int64_t> counts;
    c_arrays all;
    for (std::size_t k = 0; k < 3; ++k) {
        const c_arrays arrays = arrays_for(sets[k], fields[k]);
        counts.push_back(std::ssize(arrays));
        all.insert(all.end(), arrays.begin(), arrays.end());
    }
    const c_solver fmm("laplace");
    fmm.place(sets[0]);
    expect_success(halofmm_evaluate_many(fmm, 3, counts.data(), all.data()));
    for (std::size_t k = 0; k < 3; ++k) scene_judge(sets[k], 100).expect_promise(fields[k], 1e-6);
}

TEST(c_calls, records_arrive_at_their_owners) {
    constexpr int total = 3000;
    const scene input = charges_in_a_cube(total);
    const c_solver fmm("laplace");
    fmm.place(input);
    const std::int64_t n = std::ssize(dealer{}(input.positions));
    const auto first = static_cast<int>(dealer{}.first(total, rank_in()));
    std::vector<int> owners(total);
    expect_success(halofmm_owners(fmm, n, &owners[first]));
    MPI_Allreduce(MPI_IN_PLACE, owners.data(), total, MPI_INT, MPI_SUM, MPI_COMM_WORLD);
    std::vector<int> expected;
    for (int i = 0; i < total; ++i) {
        if (owners[i] == rank_in()) expected.push_back(i);
    }
    std::int64_t owned = 0;
    expect_success(halofmm_owned_count(fmm, &owned));
    EXPECT_EQ(owned, std::ssize(expected));
    EXPECT_GT(owned, 0);

    std::vector<int> ids(total);
    std::iota(ids.begin(), ids.begin() + n, first);
    expect_success(halofmm_move_to_owners(fmm, sizeof(int), n, ids.data(), total, ids.data()));
    ids.resize(owned);
    std::ranges::sort(ids);
    EXPECT_EQ(ids, expected);
}

TEST(c_calls, precompute_fills_the_cache) {
    const test::scratch_folder cache;
    const c_solver fmm("laplace", {halofmm_text("method", "ki-fft"), halofmm_number("tol", 1e-2),
                                   halofmm_text("cache", cache.path().c_str())});
    expect_success(halofmm_precompute(fmm, 1, 3));
    EXPECT_STREQ(fmm.entry("method").text, "ki-fft");
    EXPECT_EQ(test::files_in(cache.path()).empty(), rank_in() != 0);
}

TEST(c_calls, a_miss_has_its_own_status_and_a_notice) {
    scene input{make_cloud("cube", 100), yukawa{100}, {"potential"}};
    input.separate_targets = input.positions;
    for (vec3& target : input.separate_targets) target[0] += 3;
    const c_solver fmm("yukawa", {halofmm_number("wavenumber", 100), halofmm_text("method", "ki-fft"),
                                  halofmm_number("tol", 1e-3), halofmm_number("leaf_size", 25)});
    fmm.place(input);
    named_numbers fields;
    expect_shared_failure(fmm.evaluate(arrays_for(input, fields)), "above the tolerance",
                          HALOFMM_ACCURACY_ERROR);
    EXPECT_TRUE(std::isfinite(fields["potential"][0]));
    EXPECT_GT(fmm.entry("error.potential").number, 1e-3);
    ASSERT_GE(fmm.entry("notices").number, 1);
    EXPECT_TRUE(std::string_view(fmm.entry("notices.0").text).starts_with("the estimated error"));
}

TEST(c_calls, progress_is_told_and_may_stop_all_ranks) {
    const scene input = charges_in_a_cube();
    const c_solver fmm("laplace");
    fmm.place(input);
    std::set<std::string> phases;
    const auto note = [](void* seen, const char* phase, double /*fraction*/) {
        static_cast<std::set<std::string>*>(seen)->insert(phase);
        return 0;
    };
    expect_success(halofmm_set_progress(fmm, note, &phases));
    fmm.expect_promise(input);
    EXPECT_GT(phases.size(), 1U);

    const auto stop_on_last_rank = [](void*, const char*, double) { return is_last_rank() ? 1 : 0; };
    expect_success(halofmm_set_progress(fmm, stop_on_last_rank, nullptr));
    named_numbers fields;
    expect_shared_failure(fmm.evaluate(arrays_for(input, fields)), "progress function", HALOFMM_ERROR);
    expect_success(halofmm_set_progress(fmm, nullptr, nullptr));
    fmm.expect_promise(input);
}

TEST(c_report, shows_the_options_and_follows_each_evaluation) {
    const c_solver fmm("laplace", {halofmm_text("method", "solid"), halofmm_text("isa", "generic"),
                                   halofmm_number("order", 11), halofmm_number("leaf_size", 17),
                                   halofmm_number("threads", 2), halofmm_number("check", 0)});
    for (const int count : {900, 1200}) {
        const scene input = charges_in_a_cube(count);
        fmm.place(input);
        fmm.expect_promise(input, 1e-3);
        EXPECT_EQ(fmm.entry("sources").number, count);
    }
    for (const auto& [name, number] :
         {std::pair{"order", 11}, {"leaf_size", 17}, {"threads", 2}, {"ranks", size_of()}, {"notices", 0}})
        EXPECT_EQ(fmm.entry(name).number, number) << name;
    EXPECT_STREQ(fmm.entry("isa").text, "generic");
    EXPECT_GT(fmm.entry("interactions.m2l").number, 0);
    halofmm_value unchecked{};
    EXPECT_EQ(halofmm_report_entry(fmm, "error.potential", &unchecked), HALOFMM_INPUT_ERROR);
}

TEST(c_report, lists_every_released_name) {
    const scene input = charges_in_a_cube();
    const c_solver fmm("laplace");
    fmm.place(input);
    fmm.expect_promise(input);
    std::int64_t count = 0;
    const halofmm_value* entries = nullptr;
    expect_success(halofmm_report(fmm, &count, &entries));
    std::set<std::string> names;
    for (const halofmm_value& entry : std::span(entries, count)) names.insert(entry.name);
    std::istringstream released(
        "sources targets ranks threads isa method order leaf_size attempts error.potential error.gradient "
        "cancels.potential notices seconds.precompute seconds.setup seconds.evaluate seconds.check "
        "interactions.p2p interactions.m2l halo_bytes halo_messages halo_peers migration_bytes "
        "migration_messages work_imbalance");
    for (std::string name; released >> name;) EXPECT_TRUE(names.contains(name)) << name;
    EXPECT_TRUE(
        std::ranges::any_of(names, [](const std::string& name) { return name.starts_with("phases."); }));
}

TEST(c_calls, momentum_is_conserved_on_request) {
    const scene input{make_cloud("plummer", 2000), gravity{}, {"acceleration"}};
    EXPECT_LT(net_force_over_forces(input, 1), 1e-13);
    EXPECT_GT(net_force_over_forces(input, 0), 1e-11);
}

}  // namespace halofmm::test
