#include "tests/mpi/harness.hpp"

namespace halofmm::test {
namespace {

bool is_last_rank() { return rank_in() == size_of() - 1; }

}  // namespace

TEST(plan, serves_other_strengths_and_repeats_its_bits) {
    cloud input = make_cloud("heavy_cube", 8000);
    solver fmm(MPI_COMM_WORLD, laplace{}, {.threads = 2, .check = 0});
    fmm.set_sources(dealer{}(input.positions));
    const solution first = evaluate(fmm, input);

    cloud other = input;
    other.strengths = make_cloud("decades", 8000).strengths;
    const solution second = evaluate(fmm, other);
    judge(other).expect_promise(second, 1e-6);
    EXPECT_EQ(second.summary.seconds.setup, 0);

    const solution again = evaluate(fmm, input);
    EXPECT_EQ(again.potential, first.potential);
    EXPECT_EQ(again.gradient, first.gradient);
}

TEST(plan, follows_particles_that_move_come_and_go) {
    cloud input = make_cloud("plummer", 8000);
    solver fmm(MPI_COMM_WORLD, laplace{}, {.tol = 1e-4, .check = 0});
    const auto step = [&] {
        fmm.set_sources(dealer{}(input.positions));
        const solution found = evaluate(fmm, input);
        judge(input).expect_promise(found, 1e-4);
        EXPECT_LT(found.summary.work_imbalance, 1.25);
    };
    step();
    dice d(2);
    for (vec3& p : input.positions) p = p + 0.01 * d.direction();
    step();
    for (vec3& p : input.positions) p = length(p) < 5 ? p + vec3{9, 9, 9} : p;  // the box stays
    step();
    input = make_cloud("sphere", 5000);
    step();
}

TEST(plan, takes_and_drops_separate_targets) {
    cloud input = make_cloud("probes_in_plummer", 3000);
    solver fmm(MPI_COMM_WORLD, laplace{}, {});
    fmm.set_targets(dealer{}(input.separate_targets));
    fmm.set_sources(dealer{}(input.positions));
    judge(input).expect_promise(evaluate(fmm, input), 1e-6);
    fmm.clear_targets();
    input.separate_targets.clear();
    judge(input).expect_promise(evaluate(fmm, input), 1e-6);
}

static_assert(!std::is_constructible_v<input_view, std::vector<std::vector<double>>&>);
static_assert(!std::is_constructible_v<output_view, const std::vector<double>&>);
static_assert(!std::is_constructible_v<output_view, std::vector<double>>);
static_assert(std::is_constructible_v<output_view, std::span<float[3]>>);  // NOLINT(modernize-avoid-c-arrays)

TEST(views, every_layout_gives_the_same_bits) {
    struct star {
        int id;
        vec3 position;
        double mass;
        std::array<float, 3> pull;
    };
    const cloud input = make_cloud("cube", 2000);
    const solution expected = solve(input, {});
    std::vector<star> stars;
    std::array<std::vector<double>, 3> axes;
    for (const vec3& p : dealer{}(input.positions)) {
        stars.push_back({0, p, dealer{}(input.strengths)[stars.size()], {}});
        for (int axis = 0; axis < 3; ++axis) axes[axis].push_back(p[axis]);
    }
    std::vector<double> potential(stars.size());

    solver structs(MPI_COMM_WORLD, laplace{});
    structs.set_sources({stars, &star::position});
    structs.evaluate({stars, &star::mass}, {.potential = potential, .gradient = {stars, &star::pull}});
    EXPECT_EQ(potential, expected.potential);
    EXPECT_EQ(stars.back().pull[1], static_cast<float>(expected.gradient.back()[1]));

    solver arrays(MPI_COMM_WORLD, laplace{});
    arrays.set_sources({axes[0], axes[1], axes[2]});
    std::vector<double> packed(3 * stars.size());
    arrays.evaluate(dealer{}(input.strengths), {.potential = potential, .gradient = packed});
    EXPECT_EQ(packed.back(), expected.gradient.back()[2]);
}

TEST(views, an_output_may_be_left_out_and_may_overwrite_the_strengths) {
    const cloud input = make_cloud("cube", 5000);
    solver fmm(MPI_COMM_WORLD, laplace{});
    fmm.set_sources(dealer{}(input.positions));
    solution found = evaluate(fmm, input);
    std::ranges::copy(dealer{}(input.strengths), found.potential.begin());
    fmm.evaluate(found.potential, {.potential = found.potential});
    EXPECT_LE(judge(input).scores(found)[0].l2, 1e-6);
    EXPECT_FALSE(fmm.last_report().error.contains("gradient"));
}

TEST(errors, bad_options_are_refused_on_every_rank) {
    const auto make = [](const options& settings) {
        return [settings] { solver(MPI_COMM_WORLD, laplace{}, settings); };
    };
    expect_error("tol must be between 1e-13 and 0.01, not 0.5", make({.tol = 0.5}));
    expect_error("tol", make({.tol = is_last_rank() ? NAN : 1e-6}));
    expect_error("single precision", make({.tol = 1e-6, .precision = precision::float32}));
    expect_error("order", make({.order = 65}));
    expect_error("threads", make({.threads = -1}));
    expect_error("instruction set",
                 make({.isa = available_isas().back() == isa::neon ? isa::avx : isa::neon}));
    expect_error("MPI_COMM_NULL", [] { solver(MPI_COMM_NULL, laplace{}); });
    if (size_of() > 1) expect_error("tol differs between ranks", make({.tol = is_last_rank() ? 1e-5 : 1e-6}));
}

TEST(errors, bad_input_on_one_rank_fails_all_and_changes_nothing) {
    const cloud input = make_cloud("cube", 3000);
    const dealer deal;
    solver fmm(MPI_COMM_WORLD, laplace{});
    expect_error("set_sources", [&] { evaluate(fmm, input); });
    fmm.set_sources(deal(input.positions));

    cloud bad = input;
    bad.positions[deal.first(3000, size_of() - 1) + 7][1] = NAN;
    bad.strengths[deal.first(3000, size_of() - 1) + 9] = INFINITY;
    const std::string where = size_of() > 1 ? " (on rank " + std::to_string(size_of() - 1) + ")" : "";
    expect_error("position of source 7 is NaN or infinite" + where,
                 [&] { fmm.set_sources(deal(bad.positions)); });
    expect_error("position of target 7", [&] { fmm.set_targets(deal(bad.positions)); });
    expect_error("strength of source 9", [&] { evaluate(fmm, bad); });

    const auto strengths = deal(input.strengths);
    const auto shorter = strengths.subspan(is_last_rank() ? 1 : 0);
    std::vector<double> potential(shorter.size(), 42);
    expect_error("strength array has", [&] { fmm.evaluate(shorter, {}); });
    expect_error("potential array has", [&] { fmm.evaluate(strengths, {.potential = potential}); });
    expect_error("differ in length", [&] { fmm.set_sources({strengths, strengths, shorter}); });
    EXPECT_EQ(potential, std::vector<double>(shorter.size(), 42));

    judge(input).expect_promise(evaluate(fmm, input), 1e-6);
}

TEST(errors, an_exception_on_one_rank_in_any_phase_fails_all_and_leaves_the_solver_usable) {
    const cloud input = make_cloud("cube", 6000);
    std::string failing;
    const auto progress = [&](std::string_view phase, double) {
        if (is_last_rank() && phase == failing) throw std::bad_alloc();
    };
    solver fmm(MPI_COMM_WORLD, laplace{}, {.tol = 1e-3, .progress = progress});
    fmm.set_sources(dealer{}(input.positions));
    for (const auto& [phase, seconds] : evaluate(fmm, input).summary.phases) {
        SCOPED_TRACE(phase);
        failing = phase;
        fmm.set_sources(dealer{}(input.positions));
        expect_error<error>("out of memory", [&] { evaluate(fmm, input); });
    }
    failing.clear();
    judge(input).expect_promise(evaluate(fmm, input), 1e-3);
}

TEST(errors, a_field_beyond_the_range_of_double_is_an_error) {
    cloud input;
    input.add({0, 0, 0}, 1e300);
    input.add({1e-10, 0, 0}, 1e300);
    expect_error<error>("overflows", [&] { solve(input, {}); });
}

}  // namespace halofmm::test
