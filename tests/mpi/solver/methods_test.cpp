// The promise of ki-fft, ki-svd and chebyshev, and the choice among methods.
#include "tests/mpi/method_harness.hpp"

namespace halofmm::test {
namespace {

/// Half of it lies in a small ball, which gives leaves of several sizes.
cloud with_cluster(cloud even) {
    dice d(5);
    for (std::size_t i = 0; i < even.positions.size(); i += 2)
        even.positions[i] = vec3{0.43, 0.55, 0.3} + 0.2 * std::cbrt(d.uniform()) * d.direction();
    return even;
}

scene scene_of(const kernel& what, const cloud& base) {
    if (const auto* flow = std::get_if<vortex>(&what)) return vortex_scene(base, *flow);
    scene made{base, what, {"potential", "gradient"}};
    if (std::holds_alternative<gravity>(what)) {
        made.outputs = {"potential", "acceleration"};
        for (double& mass : made.strengths) mass = std::abs(mass);
    }
    if (std::holds_alternative<stokes>(what)) made.outputs = {"velocity"};
    if (std::holds_alternative<stokes>(what) || std::holds_alternative<helmholtz>(what))
        made.vectors = random_vectors(base.positions.size(), 1, 3);
    return made;
}

/// All ranks solve both inputs together, which makes the operators. The first two then take one each alone.
void expect_on_all_ranks_and_on_one(const kernel& what, std::initializer_list<method> methods,
                                    std::initializer_list<double> tols) {
    const cloud even = make_cloud("cube", 2400);
    std::array inputs{scene_of(what, even), scene_of(what, with_cluster(even))};
    if (std::holds_alternative<vortex>(what)) inputs[0].outputs = inputs[1].outputs = {"velocity"};
    for (const method which : methods) {
        SCOPED_TRACE(testing::Message() << "method " << static_cast<int>(which));
        for (const scene& input : inputs)
            expect_by_far_field(input, tols, {.method = which, .leaf_size = 150});
        if (rank_in() < 2)
            expect_by_far_field(inputs[rank_in()], tols, {.method = which, .leaf_size = 150},
                                {.comm = MPI_COMM_SELF});
    }
}

constexpr std::initializer_list<method> cell_methods{method::ki_fft, method::ki_svd, method::chebyshev};

}  // namespace

TEST(pairs, laplace) { expect_on_all_ranks_and_on_one(laplace{}, cell_methods, {1e-3, 1e-6}); }
TEST(pairs, laplace_to_nine_digits) {
    expect_on_all_ranks_and_on_one(laplace{}, {method::ki_fft, method::ki_svd}, {1e-9});
}
TEST(pairs, gravity) {
    expect_on_all_ranks_and_on_one(gravity{.softening = 0.002}, cell_methods, {1e-3, 1e-6});
}
TEST(pairs, vortex) { expect_on_all_ranks_and_on_one(vortex{.sigma = 0.002}, cell_methods, {1e-3, 1e-6}); }
TEST(pairs, yukawa) { expect_on_all_ranks_and_on_one(yukawa{4}, cell_methods, {1e-3, 1e-6}); }
TEST(pairs, gaussian) { expect_on_all_ranks_and_on_one(gaussian{0.3}, {method::chebyshev}, {1e-3, 1e-6}); }
TEST(pairs, inverse_square) {
    expect_on_all_ranks_and_on_one(inverse_square{}, {method::chebyshev}, {1e-3, 1e-6});
}
TEST(matrix_pairs, helmholtz) { expect_on_all_ranks_and_on_one(helmholtz{6}, cell_methods, {1e-3, 1e-6}); }
TEST(matrix_pairs, stokes) { expect_on_all_ranks_and_on_one(stokes{}, cell_methods, {1e-3, 1e-6}); }

TEST(methods, hold_on_hard_shapes) {
    for (const char* shape : {"plummer", "line", "plane", "heap", "escaper", "nested", "warm_salt",
                              "probes_far_away", "few_sources"}) {
        SCOPED_TRACE(shape);
        const scene input = scene_of(laplace{}, make_cloud(shape, 2000));
        for (const method which : cell_methods)
            expect_by_far_field(input, {1e-3}, {.method = which, .leaf_size = 24});
    }
}

TEST(methods, a_tiny_cluster_of_targets_gets_the_gradient_of_a_distant_field) {
    scene input = scene_of(laplace{}, make_cloud("heavy_cube", 2000));
    input.separate_targets = random_vectors(1000, 1e-12, 4);
    for (vec3& target : input.separate_targets) target = target + vec3{0.3, 0.4, 0.45};
    expect_by_far_field(input, {1e-6}, {.method = method::ki_fft, .leaf_size = 24});
}

// All sources and targets lie in the very corners of two cells, where the error is many times its average.
TEST(methods, a_check_that_misses_raises_the_order) {
    cloud corners;
    corners.add({0, 0, 0}, 0);
    corners.add({0.999, 0.999, 0.999}, 0);
    for (const vec3& offset : random_vectors(60, 1e-4, 2)) {
        corners.add(vec3{0.249, 0.249, 0.249} + offset, 1);
        corners.separate_targets.push_back(vec3{0.501, 0.249, 0.249} + offset);
    }
    const scene input = scene_of(laplace{}, corners);
    int repeats = 0;
    for (const double tol : {1e-2, 3e-3}) {
        const scene_solution checked =
            solve_scene(input, {.tol = tol, .method = method::chebyshev, .leaf_size = 16});
        scene_judge(input).expect_promise(checked.fields, tol);
        if (checked.summary.attempts == 1) continue;
        ++repeats;
        EXPECT_GT(checked.summary.order,
                  solve_scene(input, {.tol = tol, .method = method::chebyshev, .leaf_size = 16, .check = 0})
                      .summary.order);
    }
    EXPECT_GT(repeats, 0);
}

TEST(methods, serve_dipoles_hessians_jerk_and_widths_of_each_particle) {
    const cloud base = make_cloud("plummer", 2000);
    scene stars = gravity_scene(base, {});
    stars.widths = random_widths(2000, 0.1, 6);
    for (const scene& input : {laplace_scene(base, 0.05), stars, vortex_scene(base, {.sigma = 0.02})}) {
        for (const method which : cell_methods)
            expect_by_far_field(input, {1e-3}, {.method = which, .leaf_size = 24});
    }
}

TEST(methods, chebyshev_needs_no_wider_near_field_for_one_algebraic_width) {
    const cloud base = make_cloud("heavy_cube", 3000);
    const auto pairs = [](const scene& input) {
        const options one_pass{.method = method::chebyshev, .order = 3, .leaf_size = 64, .check = 0};
        return solve_scene(input, one_pass).summary.interactions.p2p;
    };
    const std::int64_t narrow = pairs(scene_of(vortex{core::rosenhead, 1e-9}, base));
    for (const scene& input :
         {gravity_scene(base, {.softening = 0.2, .softening_kernel = softening_kernel::plummer}),
          vortex_scene(base, {core::winckelmans, 0.2}), vortex_scene(base, {core::rosenhead, 0.2})}) {
        expect_by_far_field(input, {1e-3}, {.method = method::chebyshev, .leaf_size = 64});
        EXPECT_EQ(pairs(input), narrow);
    }
}

// Only a cell with many particles meets a larger one through its nodes, and a heap is such a cell.
TEST(methods, unlike_cells_meet_through_their_nodes_for_any_kernel) {
    const cloud base = make_cloud("heap", 2000);
    for (const scene& input :
         {laplace_scene(base, 0.05), scene_of(stokes{}, base), scene_of(helmholtz{3}, base)})
        expect_by_far_field(input, {1e-2}, {.method = method::ki_fft, .leaf_size = 24});
}

TEST(methods, helmholtz_holds_up_to_four_wavelengths_and_is_refused_beyond) {
    const cloud base = make_cloud("cube", 2000);
    expect_by_far_field(scene_of(helmholtz{25}, base), {1e-3}, {.method = method::ki_fft, .leaf_size = 64});
    const scene beyond = scene_of(helmholtz{26}, base);
    expect_error("at most 4", [&] { solve_scene(beyond, {}); });
    scene_judge(beyond).expect_promise(solve_scene(beyond, {.method = method::direct}).fields, 1e-12);
}

TEST(methods, a_kernel_that_decays_within_the_tree_skips_its_upper_levels) {
    const cloud base = make_cloud("plummer", 3000);
    expect_by_far_field(scene_of(yukawa{10}, base), {1e-3}, {.method = method::ki_fft, .leaf_size = 32});
    expect_by_far_field(scene_of(gaussian{0.3}, base), {1e-3},
                        {.method = method::chebyshev, .leaf_size = 32});
}

TEST(methods, a_field_that_has_decayed_at_all_targets_is_summed_directly_or_reported) {
    scene input = scene_of(yukawa{100}, make_cloud("cube", 8000));
    input.separate_targets = make_cloud("cube", 8000, 2).positions;
    for (vec3& target : input.separate_targets) target[0] += 3;
    const scene_solution found = solve_scene(input, {.tol = 1e-3, .check = 0});
    scene_judge(input, 50).expect_promise(found.fields, 1e-3);
    EXPECT_EQ(found.summary.method, method::direct);

    // With leaves this large no level needs operators, which saves making them at the highest order.
    options forced{.tol = 1e-3, .method = method::ki_fft, .leaf_size = 2000, .check = 0};
    EXPECT_EQ(portable(solve_scene(input, forced).summary.notices).size(), 1U);
    forced.check = 16;
    expect_error<accuracy_error>("above the tolerance", [&] { solve_scene(input, forced); });
}

TEST(methods, a_kernel_far_wider_than_the_cells_keeps_its_gradient) {
    cloud knotted = make_cloud("heavy_cube", 1000);
    for (int i = 0; i < 600; ++i) knotted.positions[i] = vec3{0.3, 0.4, 0.45} + 1e-10 * knotted.positions[i];
    const options settings{.method = method::chebyshev, .leaf_size = 20};
    expect_by_far_field(scene_of(gaussian{100}, make_cloud("heavy_cube", 1000)), {1e-3}, settings);
    expect_by_far_field(scene_of(gaussian{0.3}, knotted), {1e-2}, settings);
}

TEST(methods, auto_takes_the_fastest_that_is_valid) {
    const auto chosen = [](const kernel& what, int count, double tol) {
        return solve_scene(scene_of(what, make_cloud("heavy_cube", count)), {.tol = tol}).summary;
    };
    const auto plummer = [](double epsilon) {
        return gravity{.softening = epsilon, .softening_kernel = softening_kernel::plummer};
    };
    EXPECT_EQ(chosen(laplace{}, 500, 1e-3).method, method::solid);
    EXPECT_EQ(chosen(yukawa{1}, 500, 1e-3).method, method::direct);
    EXPECT_EQ(chosen(yukawa{1}, 10'000, 1e-3).method, method::ki_fft);
    EXPECT_EQ(chosen(inverse_square{}, 10'000, 1e-3).method, method::chebyshev);
    EXPECT_EQ(chosen(plummer(1e-4), 10'000, 1e-3).method, method::solid);
    EXPECT_EQ(chosen(plummer(0.2), 10'000, 1e-3).method, method::solid);
    const report too_tight = chosen(gaussian{1}, 500, 1e-12);
    EXPECT_EQ(too_tight.method, method::direct);
    EXPECT_EQ(portable(too_tight.notices).size(), 1U);
}

TEST(methods, what_cannot_work_is_refused_with_the_reason_before_any_particle) {
    const auto refused = [](const kernel& what, const options& settings, const std::string& words) {
        expect_error(words, [&] { solver(MPI_COMM_WORLD, what, settings); });
    };
    refused(yukawa{1}, {.method = method::solid}, "1/r alone");
    refused(gaussian{1}, {.method = method::ki_fft}, "elliptic");
    refused(inverse_square{}, {.method = method::ki_svd}, "use chebyshev");
    refused(laplace{}, {.periodic = 1, .method = method::ki_fft}, "no periodic form");
    refused(laplace{}, {.tol = 1e-12, .method = method::ki_svd}, "only 1e-10; solid can");
    refused(gaussian{1}, {.tol = 1e-9, .method = method::chebyshev}, "only 1e-08; direct can");
    refused(laplace{}, {.method = method::ki_fft, .order = 1}, "between 2 and 16");
}

TEST(methods, a_plan_follows_its_particles_out_of_its_root_and_repeats_its_bits) {
    scene input = scene_of(laplace{}, make_cloud("cube", 2000));
    solver fmm(MPI_COMM_WORLD, laplace{},
               {.tol = 1e-3, .method = method::ki_fft, .leaf_size = 24, .threads = 2, .check = 0});
    for (int step = 0; step < 2; ++step) {
        for (vec3& p : input.positions) p = p + vec3{-0.03, 0.01, 0};
        place(fmm, input);
        scene_judge(input).expect_promise(evaluate_scene(fmm, input).fields, 1e-3);
    }
    input.separate_targets = random_vectors(500, 3, 8);
    fmm.set_targets(dealer{}(input.separate_targets));
    const named_numbers found = evaluate_scene(fmm, input).fields;
    scene_judge(input).expect_promise(found, 1e-3);
    EXPECT_EQ(evaluate_scene(fmm, input).fields, found);
}

TEST(methods, precompute_fills_the_cache_and_damage_is_a_notice_on_every_rank) {
    const common_folder cache;
    const options settings{.tol = 1e-3, .method = method::ki_svd, .leaf_size = 24, .cache = cache.path};
    const scene input = scene_of(yukawa{2}, make_cloud("cube", 2000));
    solver(MPI_COMM_WORLD, input.what, settings).precompute(1, 4);
    const std::set<std::string> stored = test::files_in(cache.path);
    const scene_solution cached = solve_scene(input, settings);
    EXPECT_EQ(test::files_in(cache.path), stored);
    EXPECT_TRUE(portable(cached.summary.notices).empty());
    for (const std::string& name : rank_in() == 0 ? stored : std::set<std::string>())
        test::write_file(cache.path + "/" + name, "junk");
    const scene_solution rebuilt = solve_scene(input, settings);
    ASSERT_FALSE(portable(rebuilt.summary.notices).empty());
    EXPECT_NE(portable(rebuilt.summary.notices)[0].find("damaged"), std::string::npos);
    EXPECT_EQ(rebuilt.fields, cached.fields);
}

}  // namespace halofmm::test
