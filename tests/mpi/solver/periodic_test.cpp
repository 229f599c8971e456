#include "tests/mpi/scene_harness.hpp"

namespace halofmm::test {
namespace {

scene in_cube_of(double side, scene input) {
    input.periods = cube_of(side);
    return input;
}

/// Every ion's potential is its charge times the Madelung constant over the distance of its neighbours,
/// negated.
void expect_madelung(const scene& crystal, double distance, double constant) {
    const report summary = solve_scene(crystal, {.tol = 1e-10}).summary;
    EXPECT_TRUE(summary.error.at("gradient").cancels);
    scene potential_only = crystal;
    potential_only.outputs = {"potential"};
    for (const method way : {method::solid, method::direct}) {
        const auto potential =
            solve_scene(potential_only, {.tol = 1e-10, .method = way, .check = 0}).fields.at("potential");
        for (std::size_t i = 0; i < potential.size(); ++i)
            ASSERT_NEAR(-potential[i] * distance / dealer{}(crystal.strengths)[i], constant, 1e-9);
    }
}

}  // namespace

TEST(periodic, gives_the_madelung_constants) {
    for (const int side : {2, 8}) {
        scene salt{{}, laplace{}, {"potential", "gradient"}, cube_of(2.82 * side)};
        scene caesium_chloride{{}, laplace{}, {"potential", "gradient"}, cube_of(4.0 * side / 2)};
        for (int i = 0; i < side * side * side; ++i) {
            const vec3 site = lattice_site(i, side);
            salt.add(2.82 * site, static_cast<int>(site[0] + site[1] + site[2]) % 2 == 0 ? 1 : -1);
            if (8 * i >= side * side * side) continue;
            caesium_chloride.add(4 * lattice_site(i, side / 2) + vec3{-7, 0.5, 100}, 2);
            caesium_chloride.add(4 * lattice_site(i, side / 2) + vec3{-5, 2.5, 102}, -2);
        }
        expect_madelung(salt, 2.82, 1.747564594633182);
        expect_madelung(caesium_chloride, 2 * std::sqrt(3.0), 1.762674773070988);
    }
}

// Wigner's constant for the simple cubic lattice, from Nijboer and Ruijgrok, "On the energy per particle in
// three- and two-dimensional Wigner lattices".
TEST(periodic, a_particle_feels_its_own_images_and_the_background) {
    scene one{{}, gravity{.G = 1, .softening = 0.01}, {"potential"}, cube_of(2)};
    one.add({0.3, -5, 1.9}, 3);
    const scene_solution found = solve_scene(one, {.tol = 1e-11});
    for (const double potential : found.fields.at("potential"))
        EXPECT_NEAR(potential, 3 * 2.837297479 / 2, 1e-9);
}

TEST(periodic, random_charges_agree_with_ewald_whether_neutral_or_not) {
    cloud neutral = make_cloud("cube", 1000);
    for (std::size_t i = 0; i < 1000; i += 2) neutral.strengths[i] = -neutral.strengths[i + 1];
    for (const cloud& base : {neutral, make_cloud("heavy_cube", 1000)})
        expect_scene_promise(in_cube_of(1, laplace_scene(base, 0.05)), {1e-3, 1e-6, 1e-11});
}

TEST(periodic, points_outside_the_cube_are_wrapped_and_targets_may_be_separate) {
    expect_scene_promise(in_cube_of(3.3, laplace_scene(make_cloud("probes_in_plummer", 1000), 0)),
                         {1e-4, 1e-9});
}

TEST(periodic, wrapping_costs_a_small_cluster_no_digits) {
    for (const double centre : {0.0, 500.0, 1000.0}) {
        scene input = in_cube_of(1000, laplace_scene(make_cloud("cube", 200), 0));
        for (vec3& p : input.positions)
            p = 1e-6 * (p + vec3{-0.5, -0.5, -0.5}) + vec3{centre, centre, centre};
        expect_scene_promise(input, {1e-10});
    }
}

TEST(periodic, softened_gravity_and_vortices_agree_with_ewald) {
    scene stars = in_cube_of(7, gravity_scene(make_cloud("plummer", 800), {.G = 2}));
    stars.widths = random_widths(800, 0.5, 1);
    expect_scene_promise(stars, {1e-3, 1e-9});
    for (const double sigma : {0.0, 0.04})
        expect_scene_promise(in_cube_of(1, vortex_scene(make_cloud("heavy_cube", 600), {.sigma = sigma})),
                             {1e-3, 1e-9});
}

// The background leaves a thousandth of the potential's terms, and equal cells all around err alike.
TEST(periodic, the_potential_of_evenly_spread_masses_keeps_the_promise) {
    constexpr int side = 32;
    scene input{{}, gravity{}, {"potential"}, cube_of(1)};
    dice d(1);
    for (int i = 0; i < side * side * side; ++i) {
        const std::array cell{i % side, i / side % side, i / side / side};
        const vec3 centre{cell[0] + 0.5, cell[1] + 0.5, cell[2] + 0.5};
        input.positions.push_back(1.0 / side * (centre + 0.4 * d.direction()));
        input.strengths.push_back(1);
    }
    const scene_judge exact(input, 60);
    for (const double tol : {1e-4, 1e-5})
        exact.expect_promise(solve_scene(input, {.tol = tol, .leaf_size = 24, .check = 0}).fields, tol);
}

TEST(periodic, the_direct_method_and_the_check_are_ewald_sums) {
    const cloud base = make_cloud("heavy_cube", 200);
    for (const scene& open : {laplace_scene(base, 0.1), gravity_scene(base, {.softening = 0.1}),
                              vortex_scene(base, {.sigma = 0.04})}) {
        const scene input = in_cube_of(1, open);
        const scene_judge exact(input);
        exact.expect_promise(solve_scene(input, {.method = method::direct, .threads = 2, .check = 0}).fields,
                             1e-12);
        const scene_solution rough = solve_scene(input, {.order = 5, .check = 200});
        for (const auto& [output, measured] : rough.summary.error)
            EXPECT_NEAR(measured.l2 / exact.score_for(rough.fields, output).l2, 1, 1e-6) << output;
    }
}

TEST(periodic, what_has_no_periodic_sum_is_refused) {
    const cloud base = make_cloud("heavy_cube", 100);
    const auto attempt = [](const scene& input, double side = 1) {
        return [=] { solve_scene(in_cube_of(side, input), {}); };
    };
    expect_error(
        "never become 1/r",
        attempt(gravity_scene(base, {.softening = 0.01, .softening_kernel = softening_kernel::plummer})));
    expect_error("never become 1/r", attempt(vortex_scene(base, {.core = core::winckelmans, .sigma = 0.01})));
    expect_error("more than half", attempt(gravity_scene(base, {.softening = 0.2})));
    expect_error("more than half", attempt(vortex_scene(base, {.sigma = 0.1})));
    expect_error("yukawa kernel has no periodic form", attempt({base, yukawa{1}, {"potential"}}));
    expect_error("side of the periodic cube", attempt(laplace_scene(base, 0), -1));
}

}  // namespace halofmm::test
