// Every kernel, parameter, input and output reaches the solver under its name.
#include "tests/bindings/c/c_harness.hpp"

namespace halofmm::test {
namespace {

void expect_promise_through_c(const scene& input, const char* kernel, c_options options = {},
                              const dealer& deal = {}) {
    SCOPED_TRACE(kernel);
    options.push_back(halofmm_number("leaf_size", 32));
    const c_solver fmm(kernel, options, deal);
    fmm.place(input);
    fmm.expect_promise(input);
}

cloud cube_with_targets() {
    cloud made = make_cloud("cube", 600);
    made.separate_targets = make_cloud("cube", 200, 2).positions;
    return made;
}

}  // namespace

TEST(c_kernels, laplace_with_dipoles) {
    expect_promise_through_c(laplace_scene(make_cloud("plummer", 3000), 0.1), "laplace");
}

TEST(c_kernels, a_periodic_cube) {
    scene input = charges_in_a_cube(100);
    input.periods = cube_of(2);
    expect_promise_through_c(input, "laplace", {halofmm_number("periodic", 2)});
}

TEST(c_kernels, a_slab) {
    scene input = charges_in_a_cube(100);
    input.periods = {2, 0, 1};
    expect_promise_through_c(
        input, "laplace",
        {halofmm_number("periodic", 2), halofmm_number("periodic", 0), halofmm_number("periodic", 1)});
    const c_options twice(2, halofmm_number("periodic", 2));
    halofmm_solver* none = nullptr;
    expect_shared_failure(halofmm_create(MPI_COMM_WORLD, "laplace", 2, twice.data(), &none),
                          "once for each axis");
}

TEST(c_kernels, gravity_with_one_softening) {
    const cloud base = make_cloud("cube", 600);
    expect_promise_through_c(gravity_scene(base, {.G = 3, .softening = 0.05}), "gravity",
                             {halofmm_number("G", 3), halofmm_number("softening", 0.05)});
    expect_promise_through_c(
        gravity_scene(base, {.softening = 0.05, .softening_kernel = softening_kernel::plummer}), "gravity",
        {halofmm_number("softening", 0.05), halofmm_text("softening_kernel", "plummer")});
}

TEST(c_kernels, gravity_with_own_softenings_at_separate_targets) {
    scene input = gravity_scene(cube_with_targets(), {});
    input.widths = random_widths(600, 0.1, 1);
    input.target_widths = random_widths(200, 0.1, 2);
    expect_promise_through_c(input, "gravity");
}

TEST(c_kernels, vortex_with_each_core) {
    for (const auto& [word, shape] : {std::pair{"singular", core::singular},
                                      {"gaussian", core::gaussian},
                                      {"winckelmans", core::winckelmans},
                                      {"rosenhead", core::rosenhead}}) {
        expect_promise_through_c(vortex_scene(make_cloud("cube", 400), {.core = shape, .sigma = 0.05}),
                                 "vortex", {halofmm_text("core", word), halofmm_number("sigma", 0.05)});
    }
}

TEST(c_kernels, vortex_with_own_cores_at_separate_targets) {
    scene input = vortex_scene(cube_with_targets(), {});
    input.widths = random_widths(600, 0.1, 1);
    expect_promise_through_c(input, "vortex");
}

TEST(c_kernels, the_others) {
    const cloud base = make_cloud("cube", 400);
    const std::vector<std::string> both{"potential", "gradient"};
    expect_promise_through_c({base, yukawa{2}, both}, "yukawa", {halofmm_number("wavenumber", 2)});
    expect_promise_through_c({base, gaussian{0.3}, both}, "gaussian", {halofmm_number("sigma", 0.3)});
    expect_promise_through_c({base, inverse_square{}, both}, "inverse-square");
    scene waves{base, helmholtz{3}, both};
    scene flow{base, stokes{}, {"velocity"}};
    waves.vectors = flow.vectors = random_vectors(400, 1, 1);
    expect_promise_through_c(waves, "helmholtz", {halofmm_number("wavenumber", 3)});
    expect_promise_through_c(flow, "stokes");
}

TEST(c_kernels, ranks_may_be_empty) {
    expect_promise_through_c(gravity_scene(cube_with_targets(), {}), "gravity", {}, {spread::on_last_rank});
}

TEST(c_kernels, sub_communicators_solve_different_problems) {
    MPI_Comm half = MPI_COMM_NULL;
    MPI_Comm_split(MPI_COMM_WORLD, rank_in() % 2, 0, &half);
    expect_promise_through_c(charges_in_a_cube(500 + 200 * (rank_in() % 2)), "laplace", {}, {.comm = half});
    MPI_Comm_free(&half);
}

}  // namespace halofmm::test
