// Widths that hold many particles must not bring a direct sum over them. Work is counted, never timed.
#include "tests/common/mixture_scenes.hpp"
#include "tests/mpi/scene_harness.hpp"

namespace halofmm::test {
namespace {

constexpr int crowd = 20000;

/// Checks the promise too.
report work_of(const scene& input, double tol) {
    const scene_solution found = solve_scene(input, {.tol = tol, .leaf_size = 32, .check = 0});
    scene_judge(input).expect_promise(found.fields, tol);
    EXPECT_EQ(found.summary.method, method::solid);
    return found.summary;
}

scene softened(const char* shape, softening_kernel kernel, width_law law) {
    scene input{make_cloud(shape, crowd), gravity{.softening_kernel = kernel}, {"acceleration", "potential"}};
    dice d(1);
    for (std::size_t i = 0; i < input.positions.size(); ++i) {
        input.strengths[i] = std::abs(input.strengths[i]);
        input.widths.push_back(law(d, i, input.positions[i]));
    }
    return input;
}

/// Over that of the same particles as points.
double relative_pairs(scene input, const kernel& points, double tol) {
    const auto pairs = static_cast<double>(work_of(input, tol).interactions.p2p);
    input.what = points, input.widths.clear();
    return pairs / static_cast<double>(work_of(input, tol).interactions.p2p);
}

constexpr std::array both_softenings{softening_kernel::spline, softening_kernel::plummer};

}  // namespace

TEST(smoothed, a_cluster_smaller_than_its_softening_sums_few_pairs) {
    for (const softening_kernel kernel : both_softenings)
        EXPECT_LT(relative_pairs(
                      softened("heavy_cube", kernel, [](dice&, std::size_t, const vec3&) { return 3.0; }),
                      gravity{}, 1e-4),
                  2);
}

TEST(smoothed, a_soft_halo_does_not_soften_the_stars_in_it) {
    const width_law two_kinds = [](dice&, std::size_t i, const vec3&) { return i % 4 == 0 ? 0.15 : 0.002; };
    for (const softening_kernel kernel : both_softenings)
        EXPECT_LT(relative_pairs(softened("plummer", kernel, two_kinds), gravity{}, 1e-3), 4);
}

TEST(smoothed, wide_cores_sum_few_pairs) {
    for (const core shape : {core::gaussian, core::winckelmans, core::rosenhead}) {
        scene input{
            make_cloud("heavy_cube", crowd), vortex{.core = shape, .sigma = 0.5}, {"velocity", "stretching"}};
        input.vectors = random_vectors(crowd, 1, 2);
        EXPECT_LT(relative_pairs(input, vortex{.core = core::singular}, 1e-4), 2) << static_cast<int>(shape);
    }
}

// The clump lies on a corner of the cube, so its parts meet as images of each other.
TEST(smoothed, a_soft_clump_may_straddle_the_periodic_boundary) {
    cloud clump = make_cloud("plummer", 3000);
    for (vec3& p : clump.positions) p = vec3{0.5, 0.5, 0.5} + 0.02 * p;
    for (scene input : {gravity_scene(clump, {}), vortex_scene(clump, {})}) {
        input.periods = cube_of(1);
        for (std::size_t i = 0; i < clump.positions.size(); ++i)
            input.widths.push_back(i % 3 == 0 ? 0.001 : 0.05);
        expect_scene_promise(input, {1e-3, 1e-6});
    }
}

TEST(smoothed, active_particles_keep_their_softening_and_do_not_act_on_themselves) {
    const width_law two_kinds = [](dice&, std::size_t i, const vec3&) { return i % 4 == 0 ? 1 : 0.05; };
    for (const softening_kernel kernel : both_softenings) {
        const scene input = softened("plummer", kernel, two_kinds);
        std::vector<std::size_t> active;
        for (std::size_t i = 0; i < crowd; i += 33) active.push_back(i);
        solver fmm(MPI_COMM_WORLD, input.what, {.tol = 1e-5, .leaf_size = 32, .check = 0});
        place(fmm, input);
        fmm.set_active(local_indices(input, active));
        scene_judge(input, active).expect_promise(evaluate_scene(fmm, input).fields, 1e-5);
    }
}

TEST(smoothed, a_few_wide_particles_cost_neither_pairs_nor_traffic) {
    for (const softening_kernel kernel : both_softenings) {
        const report narrow = work_of(
            softened("heavy_cube", kernel, [](dice&, std::size_t, const vec3&) { return 1e-4; }), 1e-3);
        const report mixed =
            work_of(softened("heavy_cube", kernel,
                             [](dice&, std::size_t i, const vec3&) { return i % 1000 == 0 ? 0.3 : 1e-4; }),
                    1e-3);
        EXPECT_LT(mixed.interactions.p2p, 2 * narrow.interactions.p2p);
        EXPECT_LE(mixed.halo_bytes, 2 * narrow.halo_bytes);
    }
}

}  // namespace halofmm::test
