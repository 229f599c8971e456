// The calls that a time stepper makes.
#include <malloc.h>

#include <fstream>

#include "tests/mpi/scene_harness.hpp"

namespace halofmm::test {
namespace {

/// Heap and mapped blocks together.
long resident_pages() {
    long size = 0;
    long resident = 0;
    std::ifstream("/proc/self/statm") >> size >> resident;
    return resident;
}

}  // namespace

TEST(many_strengths, two_hundred_sets_each_keep_the_promise) {
    constexpr int sets = 200;
    std::vector<scene> inputs(sets, {make_cloud("cube", 1000), laplace{}, {"potential", "gradient"}});
    std::vector<named_numbers> fields(sets);
    std::vector<evaluation> arguments;
    for (int set = 0; set < sets; ++set) {
        // Sets that share a sweep differ in size, in kind and in what they want.
        inputs[set].strengths = make_cloud(set % 3 == 0 ? "decades" : "cube", 1000, set + 2).strengths;
        for (double& q : inputs[set].strengths) q *= std::pow(10.0, set - 100);
        if (set % 5 == 1) inputs[set].outputs.pop_back();
        if (set == 17) inputs[set].outputs.emplace_back("hessian");
        if (set == 42) inputs[set].dipoles = random_vectors(1000, 1e-59, 1);
        arguments.push_back(arguments_for(inputs[set], fields[set]));
    }
    solver fmm(MPI_COMM_WORLD, laplace{}, {.leaf_size = 24, .check = 0});
    place(fmm, inputs[0]);
    fmm.evaluate_many(arguments);
    EXPECT_GT(fmm.last_report().interactions.m2l, 0);
    for (int set = 0; set < sets; ++set) {
        SCOPED_TRACE(set);
        scene_judge(inputs[set], 50).expect_promise(fields[set], 1e-6);
    }
}

TEST(many_strengths, serve_other_kernels_and_the_check_too) {
    const cloud base = make_cloud("plummer", 1500);
    for (const scene& first :
         {gravity_scene(base, {.softening = 0.02}), vortex_scene(base, {.sigma = 0.02})}) {
        std::vector<scene> inputs(3, first);
        std::vector<named_numbers> fields(3);
        std::vector<evaluation> arguments;
        for (int set = 0; set < 3; ++set) {
            (first.vectors.empty() ? inputs[set].velocities : inputs[set].vectors) =
                random_vectors(1500, 1 + set, set);
            arguments.push_back(arguments_for(inputs[set], fields[set]));
        }
        solver fmm(MPI_COMM_WORLD, first.what, {.leaf_size = 32});
        place(fmm, first);
        fmm.evaluate_many(arguments);
        EXPECT_EQ(fmm.last_report().attempts, 1);
        for (int set = 0; set < 3; ++set) scene_judge(inputs[set], 50).expect_promise(fields[set], 1e-6);
    }
}

TEST(active_targets, get_their_rows_alone_for_less_work) {
    const cloud base = make_cloud("heap", 6000);
    scene separate = gravity_scene(make_cloud("probes_in_plummer", 3000), {.softening = 0.01});
    for (const scene& input :
         {gravity_scene(base, {.softening = 0.01}), vortex_scene(base, {.sigma = 0.01}), separate}) {
        std::vector<std::size_t> chosen;
        for (std::size_t i = input.targets().size(); i-- > 0;) {
            if (length(input.targets()[i] + vec3{-0.3, -0.4, -0.5}) <
                    (input.separate_targets.empty() ? 0.2 : 0.7) &&
                i % 11 < 2)
                chosen.push_back(i);
        }
        solver fmm(MPI_COMM_WORLD, input.what, {.leaf_size = 32});
        place(fmm, input);
        const std::vector<std::int64_t> indices = local_indices(input, chosen);
        fmm.set_active(indices);
        const scene_solution some = evaluate_scene(fmm, input);
        scene_judge(input, chosen).expect_promise(some.fields, 1e-6);
        EXPECT_EQ(some.summary.targets, std::ssize(chosen));
        EXPECT_EQ(some.summary.attempts, 1);
        const auto is_written = [](double value) { return !std::isnan(value); };
        EXPECT_EQ(std::ranges::count_if(some.fields.at(input.outputs.back()), is_written),
                  3 * std::ssize(indices));

        fmm.clear_active();
        const scene_solution all = evaluate_scene(fmm, input);
        scene_judge(input).expect_promise(all.fields, 1e-6);
        EXPECT_LT(some.summary.interactions.m2l, all.summary.interactions.m2l / 4);
        fmm.set_active({});
        EXPECT_EQ(evaluate_scene(fmm, input).summary.interactions.p2p, 0);
        place(fmm, input);
        EXPECT_EQ(evaluate_scene(fmm, input).summary.targets, std::ssize(input.targets()));
    }
}

TEST(new_targets, leave_the_sources_where_they_are) {
    scene input = gravity_scene(make_cloud("probes_in_plummer", 3000), {});
    solver fmm(MPI_COMM_WORLD, input.what, {.leaf_size = 32, .check = 0});
    place(fmm, input);
    solver untouched(MPI_COMM_WORLD, input.what, {.leaf_size = 32});
    place(untouched, input);
    evaluate_scene(fmm, input);
    const std::vector<int> owners = untouched.owners();
    const auto step = [&] {
        fmm.set_targets(dealer{}(input.separate_targets), share_of(input.target_widths));
        scene_judge(input, 100).expect_promise(evaluate_scene(fmm, input).fields, 1e-6);
    };
    input.separate_targets = make_cloud("probes_in_plummer", 3000, 2).separate_targets;
    step();
    EXPECT_EQ(fmm.owners(), owners);
    input.separate_targets.back() = {500, 0, -400};  // outside the root
    step();
    input.separate_targets.back() = {1e9, 0, 0};  // in other units
    step();
    input.target_widths = random_widths(3000, 0.1, 1);  // with another profile
    step();
}

TEST(partition, once_adopted_few_particles_move) {
    struct star {
        vec3 position;
        double mass;
        std::size_t id;
    };
    const cloud input = make_cloud("plummer", 9000);
    std::vector<star> stars;
    for (std::size_t i = rank_in(); i < 9000; i += size_of())
        stars.push_back({input.positions[i], input.strengths[i], i});
    solver fmm(MPI_COMM_WORLD, gravity{}, {.tol = 1e-3});
    const auto step = [&] {
        std::vector<double> potential(stars.size());
        fmm.set_sources({stars, &star::position});
        fmm.evaluate({stars, &star::mass}, {.potential = potential});
        return fmm.last_report().migration_bytes;
    };
    const std::int64_t scattered = step();
    const std::vector<int> owners = fmm.move_to_owners(fmm.owners());
    EXPECT_EQ(owners, std::vector<int>(owners.size(), rank_in()));
    // Targets that call for another partition must not come between two arrays.
    fmm.set_targets(random_vectors(rank_in() == 0 ? 20'000 : 0, 0.01, 1));
    fmm.evaluate({stars, &star::mass}, {});
    stars = fmm.move_to_owners(stars);
    fmm.clear_targets();
    EXPECT_EQ(stars.size(), owners.size());
    std::vector<int> seen(9000);
    for (const star& one : stars) seen[one.id] += one.position == input.positions[one.id] ? 1 : 0;
    MPI_Allreduce(MPI_IN_PLACE, seen.data(), 9000, MPI_INT, MPI_SUM, MPI_COMM_WORLD);
    EXPECT_EQ(seen, std::vector<int>(9000, 1));

    step();
    stars = fmm.move_to_owners(stars);
    dice d(rank_in());
    for (star& one : stars) one.position = one.position + 0.003 * d.direction();
    EXPECT_LE(step(), scattered / 8);
    expect_error("records for",
                 [&] { stars = fmm.move_to_owners(std::vector<star>(stars.size() + rank_in() % 2 + 1)); });
}

TEST(several_solvers, with_their_own_kernels_and_tolerances_take_turns) {
    const cloud base = make_cloud("plummer", 2000);
    const std::array inputs{laplace_scene(base, 0), gravity_scene(base, {.softening = 0.1}),
                            vortex_scene(base, {})};
    const std::array tols{1e-10, 1e-3, 1e-6};
    std::vector<solver> solvers;
    for (std::size_t i = 0; i < 3; ++i)
        place(solvers.emplace_back(MPI_COMM_WORLD, inputs[i].what,
                                   options{.tol = tols[i], .leaf_size = 32, .threads = 2, .check = 0}),
              inputs[i]);
    std::array<named_numbers, 3> first;
    for (std::size_t i = 0; i < 3; ++i) first[i] = evaluate_scene(solvers[i], inputs[i]).fields;
    for (std::size_t i = 0; i < 3; ++i) {
        scene_judge(inputs[i], 100).expect_promise(first[i], tols[i]);
        EXPECT_EQ(evaluate_scene(solvers[i], inputs[i]).fields, first[i]);
    }
}

TEST(long_runs, a_thousand_evaluations_do_not_grow_memory) {
    scene input{make_cloud("plummer", 300), gravity{.softening = 0.01}, {"acceleration"}};
    solver fmm(MPI_COMM_WORLD, input.what, {.tol = 1e-2, .leaf_size = 24, .threads = 1, .check = 4});
    dice d(1);
    const auto run = [&](int steps) {
        for (int step = 0; step < steps; ++step) {
            for (vec3& p : input.positions) p = p + 0.002 * d.direction();
            place(fmm, input);
            if (step % 4 == 1) fmm.set_active(std::array<std::int64_t, 2>{0, step % 50});
            evaluate_scene(fmm, input);
        }
        return std::pair{mallinfo2().uordblks, resident_pages()};
    };
    const auto [bytes, pages] = run(100);
    const auto [later_bytes, later_pages] = run(1000);
    EXPECT_LT(later_bytes, bytes + 64 * 1000);
    EXPECT_LT(later_pages, pages + 500);
}

TEST(arguments, that_do_not_suit_the_kernel_are_refused) {
    const cloud base = make_cloud("probes_in_plummer", 90);
    const auto attempt = [](const scene& input) { return [=] { solve_scene(input, {}); }; };
    const auto changed = [&](scene input, const std::function<void(scene&)>& change) {
        return change(input), attempt(input);
    };
    const scene stars = gravity_scene(base, {});
    const scene flow = vortex_scene(base, {});
    expect_error("the gravity kernel has no gradient",
                 changed(stars, [](scene& s) { s.outputs = {"gradient"}; }));
    expect_error("the gravity kernel has no dipoles",
                 changed(stars, [](scene& s) { s.dipoles = s.velocities; }));
    expect_error("source velocity array is needed", changed(stars, [](scene& s) { s.velocities.clear(); }));
    expect_error("target velocity array is needed",
                 changed(stars, [](scene& s) { s.target_vectors.clear(); }));
    expect_error("target strength array is needed",
                 changed(flow, [](scene& s) { s.target_vectors.clear(); }));
    expect_error("source velocity of source 5 is NaN",
                 changed(stars, [](scene& s) { s.velocities[5][2] = NAN; }));
    expect_error("rows of 3 numbers, not 1", changed(stars, [](scene& s) { s.vectors = s.velocities; }));
    expect_error("width of source 0 is negative", changed(stars, [](scene& s) { s.widths.assign(90, -1); }));
    expect_error("target of the vortex kernel has no width",
                 changed(flow, [](scene& s) { s.target_widths.assign(90, 1); }));
    expect_error("needs a sigma", attempt(vortex_scene(base, {.core = core::gaussian})));
    expect_error("softening must not be negative", attempt(gravity_scene(base, {.softening = -1})));
    solver fmm(MPI_COMM_WORLD, stars.what);
    place(fmm, stars);
    expect_error("active index 90",
                 [&] { fmm.set_active(std::array<std::int64_t, 1>{rank_in() == 0 ? 90 : 0}); });
    if (size_of() == 1) return;
    expect_error("G differs between ranks", attempt(gravity_scene(base, {.G = 1.0 + rank_in()})));
    expect_error("kernel differs between ranks", attempt(rank_in() == 1 ? stars : flow));
    expect_error("number of sets", [&] { fmm.evaluate_many(std::vector<evaluation>(rank_in())); });
}

}  // namespace halofmm::test
