// Every kernel, output and core against direct sums of their definitions.
#include "tests/mpi/scene_harness.hpp"

namespace halofmm::test {
namespace {

constexpr int scene_size = 4000;
constexpr std::array all_cores{core::singular, core::gaussian, core::winckelmans, core::rosenhead};

/// A scene of each kernel with a width, in which particles have their own.
std::vector<scene> regularised_scenes(const cloud& base, double width) {
    std::vector<scene> scenes{gravity_scene(base, {.G = 3}),
                              gravity_scene(base, {.softening_kernel = softening_kernel::plummer})};
    for (const core shape : std::span(all_cores).subspan(1))
        scenes.push_back(vortex_scene(base, {.core = shape}));
    for (scene& input : scenes) {
        input.widths = random_widths(base.positions.size(), width, 1);
        if (std::holds_alternative<gravity>(input.what))
            input.target_widths = random_widths(base.separate_targets.size(), width, 2);
    }
    return scenes;
}

}  // namespace

TEST(laplace_kernel, the_hessian_and_dipoles_keep_the_promise) {
    for (const char* shape : {"cube", "plummer", "probes_in_plummer"}) {
        SCOPED_TRACE(shape);
        for (const double dipole_length : {0.0, 0.1})
            expect_scene_promise(laplace_scene(make_cloud(shape, scene_size), dipole_length),
                                 {1e-3, 1e-6, 1e-11});
    }
}

TEST(laplace_kernel, dipoles_need_no_charges_and_may_sit_alone_in_their_leaves) {
    scene input = laplace_scene(make_cloud("plummer", 1000), 1);
    input.outputs.pop_back();
    std::ranges::fill(input.strengths, 0);
    const scene_judge exact(input);
    scene bare = input;
    bare.strengths.clear();
    for (const precision numbers : {precision::float64, precision::float32}) {
        const scene_solution found =
            solve_scene(bare, {.tol = 1e-4, .precision = numbers, .leaf_size = 1, .check = 0});
        exact.expect_promise(found.fields, 1e-4);
        EXPECT_LT(found.summary.order,
                  40);  // a point has no size to scale its dipole by, yet needs no top order
    }
}

TEST(gravity_kernel, every_output_keeps_the_promise_without_softening_and_with_the_spline) {
    for (const char* shape : {"plummer", "disc", "probes_in_plummer"}) {
        SCOPED_TRACE(shape);
        const cloud base = make_cloud(shape, scene_size);
        for (const double softening : {0.0, 0.04})
            expect_scene_promise(gravity_scene(base, {.G = 4.3e4, .softening = softening}),
                                 {1e-3, 1e-6, 1e-10});
    }
}

TEST(gravity_kernel, each_choice_of_outputs_keeps_the_promise) {
    for (scene input : {gravity_scene(make_cloud("plummer", 2000), {}),
                        gravity_scene(make_cloud("plummer", 2000), {.softening = 0.05}),
                        gravity_scene(make_cloud("plummer", 2000),
                                      {.softening = 1e-3, .softening_kernel = softening_kernel::plummer})}) {
        const scene_judge exact(input);
        for (const char* output : {"potential", "acceleration", "hessian", "jerk"}) {
            input.outputs = {output};
            exact.expect_promise(solve_scene(input, {.leaf_size = 32, .check = 0}).fields, 1e-6);
        }
    }
}

TEST(gravity_kernel, a_cluster_that_moves_as_one_has_no_jerk) {
    scene input{make_cloud("heavy_tail", 1000), gravity{}, {"jerk"}};
    input.velocities.assign(1000, {0.1, 0.7, -1e5 / 3});
    const std::vector<double> jerk = solve_scene(input, {.leaf_size = 32}).fields.at("jerk");
    EXPECT_EQ(jerk, std::vector<double>(jerk.size(), 0));
}

TEST(gravity_kernel, conserves_momentum_to_rounding_unless_told_not_to) {
    const auto net_force = [](const scene& input, double tol) {
        const scene_solution found = solve_scene(input, {.tol = tol, .leaf_size = 32, .check = 0});
        scene_judge(input).expect_promise(found.fields, tol);
        const std::vector<double>& a = found.fields.at("acceleration");
        std::array<long double, 4> sums{};
        for (std::size_t i = 0; i < a.size(); ++i) {
            sums[i % 3] += dealer{}(input.strengths)[i / 3] * a[i];
            sums[3] += std::abs(dealer{}(input.strengths)[i / 3] * a[i]);
        }
        MPI_Allreduce(MPI_IN_PLACE, sums.data(), 4, MPI_LONG_DOUBLE, MPI_SUM, MPI_COMM_WORLD);
        return static_cast<double>(std::hypot(sums[0], sums[1], sums[2]) / sums[3]);
    };
    scene cluster{make_cloud("heavy_tail", scene_size), gravity{.softening = 0.01}, {"acceleration"}};
    scene planets{make_cloud("disc", scene_size), gravity{}, {"acceleration"}};
    planets.add({0, 0, 0}, 1e9);
    const scene escapers{with_escapers(make_cloud("plummer", scene_size)), gravity{}, {"acceleration"}};
    for (const double tol : {1e-2, 1e-6}) {
        EXPECT_LT(net_force(cluster, tol), 1e-15);
        EXPECT_LT(net_force(planets, tol), 1e-15);
        EXPECT_LT(net_force(escapers, tol), 1e-15);
    }
    cluster.what = gravity{.softening = 0.01, .conserve_momentum = false};
    EXPECT_GT(net_force(cluster, 1e-2), 1e-10);
}

TEST(vortex_kernel, every_core_keeps_the_promise_with_each_choice_of_outputs) {
    for (const core shape : all_cores) {
        SCOPED_TRACE(static_cast<int>(shape));
        scene input = vortex_scene(make_cloud("filament", scene_size), {.core = shape, .sigma = 0.004});
        const scene_judge exact(input);
        for (const char* output : {"velocity", "stretching", "jacobian"}) {
            input.outputs = {output};
            for (const double tol : {1e-3, 1e-6})
                exact.expect_promise(solve_scene(input, {.tol = tol, .leaf_size = 32, .check = 0}).fields,
                                     tol);
        }
    }
    expect_scene_promise(vortex_scene(make_cloud("probes_in_plummer", scene_size), {}), {1e-6, 1e-11});
}

TEST(widths, may_differ_between_particles) {
    for (const char* shape : {"cube", "probes_in_plummer"}) {
        SCOPED_TRACE(shape);
        for (const scene& input : regularised_scenes(make_cloud(shape, 3000), 0.03))
            expect_scene_promise(input, {1e-2, 1e-6, 1e-11});
    }
}

TEST(widths, may_be_zero_or_far_wider_than_a_leaf) {
    for (scene& input : regularised_scenes(make_cloud("cube", 3000), 1e-4)) {
        for (std::size_t i = 0; i < input.widths.size(); i += 3) input.widths[i] = 0;
        for (std::size_t i = 1; i < input.widths.size(); i += 1000) input.widths[i] = 0.15;
        expect_scene_promise(input, {1e-3, 1e-7});
    }
}

// Inside a shell the Newtonian terms cancel, but not what Plummer's kernel lacks of them.
TEST(widths, an_algebraic_tail_is_kept_where_the_field_needs_it_and_adds_no_near_pairs) {
    const auto pairs_at = [](const cloud& base, double softening, double tol) {
        scene input{base,
                    gravity{.softening = softening, .softening_kernel = softening_kernel::plummer},
                    {"acceleration"}};
        const scene_solution found =
            solve_scene(input, {.tol = tol, .method = method::solid, .leaf_size = 32, .check = 0});
        scene_judge(input).expect_promise(found.fields, tol);
        return static_cast<double>(found.summary.interactions.p2p) /
               static_cast<double>(found.summary.sources * found.summary.targets);
    };
    EXPECT_LT(pairs_at(make_cloud("heavy_cube", 8000), 1e-3, 1e-3), 0.2);
    cloud shell;
    for (int i = 0; i < 3000; ++i) {
        const double z = (2 * i + 1) / 3000.0 - 1;
        shell.add({std::sqrt(1 - z * z) * std::cos(2.399963229728653 * i),
                   std::sqrt(1 - z * z) * std::sin(2.399963229728653 * i), z},
                  1);
    }
    shell.separate_targets = random_vectors(500, 0.4, 1);
    pairs_at(shell, 1e-3, 1e-3);
}

TEST(widths, particles_at_one_place_act_on_each_other_but_not_on_themselves) {
    scene pair{{}, gravity{.G = 2, .softening = 0.5}, {"potential"}};
    pair.add({1, 2, 3}, 1e30);
    pair.add({1, 2, 3}, 1);
    for (const method way : {method::solid, method::direct}) {
        // The spline's depth is that of Plummer's kernel.
        const auto potential =
            solve_scene(pair, {.method = way}, {spread::on_last_rank}).fields.at("potential");
        if (potential.empty()) continue;
        EXPECT_DOUBLE_EQ(potential[0], -2 * 1 / 0.5);
        EXPECT_DOUBLE_EQ(potential[1], -2 * 1e30 / 0.5);
    }
    for (scene& input : regularised_scenes(make_cloud("heap", 3000), 0.01)) {
        for (std::size_t i = 1; i < input.widths.size(); i += 2)
            input.widths[i] = 0.002 * static_cast<double>(i % 5);
        expect_scene_promise(input, {1e-7}, {.method = method::solid, .leaf_size = 32});
    }
}

TEST(direct_method, sums_every_kernel_to_rounding_on_every_instruction_set) {
    const cloud base = make_cloud("cube", 600);
    std::vector<scene> scenes = regularised_scenes(base, 0.2);
    scenes.push_back(laplace_scene(base, 0.1));
    for (const kernel& what : std::initializer_list<kernel>{yukawa{40}, gaussian{0.2}, inverse_square{}})
        scenes.push_back({base, what, {"potential", "gradient"}});
    scenes.push_back({base, helmholtz{25}, {"potential", "gradient"}});
    scenes.push_back({base, stokes{}, {"velocity"}});
    for (scene& input : std::span(scenes).last(2)) input.vectors = random_vectors(600, 1, 1);
    for (const scene& input : scenes) {
        SCOPED_TRACE(input.what.index());
        const scene_judge exact(input, 60);
        for (const isa set : available_isas()) {
            const scene_solution found =
                solve_scene(input, {.tol = 1e-13, .method = method::direct, .threads = 2, .isa = set});
            exact.expect_promise(found.fields, 1e-13);
        }
    }
}

}  // namespace halofmm::test
