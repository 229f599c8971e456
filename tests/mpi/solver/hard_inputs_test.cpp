// Particle sets that break trees. Time and memory follow the counted interactions and the order.
#include "tests/mpi/scene_harness.hpp"

namespace halofmm::test {
namespace {

constexpr int hard_size = 100'000;

/// A sum over all pairs would have 10⁵ for each particle. A near field that runs twice counts twice.
void expect_promise_at_linear_cost(const scene& input) {
    const scene_solution found = solve_scene(input, {.tol = 1e-4, .check = 0});
    scene_judge(input, 40).expect_promise(found.fields, 1e-4);
    EXPECT_LT(found.summary.interactions.p2p, 6000 * found.summary.targets);
    EXPECT_LT(found.summary.interactions.m2l, 20 * found.summary.targets);
    EXPECT_LT(found.summary.order, 45);  // a field that rounding hides would take over 50
}

scene stars_of(const cloud& base, double softening = 0) {
    return {base, gravity{.softening = softening}, {"potential", "acceleration"}};
}

}  // namespace

TEST(hard_inputs, flat_thin_scattered_and_nested_sets_keep_the_promise_at_linear_cost) {
    for (const char* shape : {"line", "plane", "planes", "needle", "escaper", "nested", "decades", "heap"}) {
        SCOPED_TRACE(shape);
        expect_promise_at_linear_cost(stars_of(make_cloud(shape, hard_size)));
    }
}

TEST(hard_inputs, three_collinear_points) {
    for (const vec3& along : {vec3{1, 0, 0}, vec3{0, 0, 1}, vec3{1, 1, 1}}) {
        cloud line;
        for (const double at : {-1, 0, 2}) line.add(at * along, 1);
        for (const int leaf_size : {0, 1})
            expect_scene_promise(laplace_scene(line, 1), {1e-2, 1e-13}, {.leaf_size = leaf_size});
    }
}

// Its 33³ points lie on the centres, faces, edges and corners of the cells of five levels of its own cube.
TEST(hard_inputs, a_symmetric_lattice) {
    cloud lattice;
    for (int i = 0; i < 33 * 33 * 33; ++i) lattice.add(1.0 / 16 * lattice_site(i, 33) + vec3{-1, -1, -1}, 1);
    expect_promise_at_linear_cost(stars_of(lattice));
    expect_scene_promise({lattice, laplace{}, {"potential", "gradient"}}, {1e-9}, {});
}

TEST(hard_inputs, a_heap_acts_on_itself_in_linear_time) {
    cloud alone;
    for (int i = 0; i < hard_size; ++i) alone.add({1, 2, 3}, 1 + i % 7);
    scene inside = stars_of(make_cloud("heap", 2 * hard_size));
    for (int i = 0; i < 2 * hard_size; ++i) inside.widths.push_back(1e-3 * (i % 3));
    scene moving = gravity_scene(alone, {.softening = 0.1});
    moving.outputs = {"potential", "hessian", "jerk"};
    scene whirling = vortex_scene(alone, {.sigma = 0.1});
    whirling.outputs = {"jacobian", "stretching"};
    for (const scene& input : {inside, moving, whirling}) expect_promise_at_linear_cost(input);
}

TEST(hard_inputs, units_and_origin_do_not_matter_to_any_kernel) {
    for (const auto& [length, offset, strength] :
         {vec3{1e22, 0, 1e33}, vec3{1e-10, 0, 1e-19}, vec3{1e-3, 1e6, 1}}) {
        SCOPED_TRACE(length);
        cloud base = make_cloud("plummer", 1500);
        for (vec3& p : base.positions) p = length * p + vec3{offset, -offset, offset};
        for (double& q : base.strengths) q *= strength;
        for (const scene& input : {laplace_scene(base, 0.1 * length),
                                   gravity_scene(base, {.G = 6.7e-8, .softening = 0.05 * length}),
                                   vortex_scene(base, {.sigma = 0.05 * length})})
            expect_scene_promise(input, {1e-6});
    }
}

TEST(hard_inputs, zero_strengths_give_zero_for_every_kernel) {
    cloud base = make_cloud("cube", 2000);
    std::ranges::fill(base.strengths, 0);
    scene periodic = laplace_scene(base, 1);
    periodic.periods = cube_of(1);
    for (const scene& input : {periodic, gravity_scene(base, {.softening = 0.01}),
                               vortex_scene(base, {.core = core::winckelmans, .sigma = 0.01})}) {
        for (const auto& [output, values] : solve_scene(input, {.leaf_size = 32}).fields)
            EXPECT_EQ(values, std::vector<double>(values.size(), 0)) << output;
    }
}

}  // namespace halofmm::test
