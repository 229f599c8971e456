// Slabs, wires and boxes with unequal periods.
#include "tests/mpi/scene_harness.hpp"

namespace halofmm::test {
namespace {

using std::numbers::pi;

/// Periods, and the sides of what the particles fill.
using box_shape = std::array<vec3, 2>;

constexpr std::array<box_shape, 9> box_shapes{{{{{1, 1, 0}, {1, 1, 1}}},
                                               {{{2, 0, 1.3}, {2, 0, 1.3}}},
                                               {{{0, 1, 1.5}, {300, 1, 1.5}}},
                                               {{{0, 0, 1}, {1, 1, 1}}},
                                               {{{1, 0, 0}, {1, 0.01, 0}}},
                                               {{{0, 1, 0}, {100, 1, 40}}},
                                               {{{1, 2, 3}, {1, 2, 3}}},
                                               {{{1, 1, 32}, {1, 1, 32}}},
                                               {{{32, 1, 20}, {32, 1, 20}}}}};

/// Off the origin, and so partly outside the box.
cloud filling(const vec3& sides, cloud base) {
    for (vec3& p : base.positions) p = vec3{p[0] * sides[0] - 7, p[1] * sides[1] + 0.3, p[2] * sides[2] + 20};
    return base;
}

scene with_periods(const vec3& periods, scene input) {
    input.periods = periods;
    return input;
}

void expect_potential(const scene& lattice, double at_a_unit_charge) {
    for (const method way : {method::solid, method::direct}) {
        const auto potential = solve_scene(lattice, {.tol = 1e-11, .method = way}).fields.at("potential");
        for (std::size_t i = 0; i < potential.size(); ++i)
            EXPECT_NEAR(potential[i] / dealer{}(lattice.strengths)[i], at_a_unit_charge, 1e-10);
    }
}

void expect_promise_in(const scene& input, std::initializer_list<double> tols) {
    SCOPED_TRACE(testing::PrintToString(input.periods));
    const scene_judge exact(input, 30);
    for (const double tol : tols) {
        SCOPED_TRACE(testing::Message() << "tol " << tol);
        exact.expect_promise(solve_scene(input, {.tol = tol, .leaf_size = 16, .check = 0}).fields, tol);
    }
    SCOPED_TRACE("direct");
    exact.expect_promise(solve_scene(input, {.method = method::direct, .check = 0}).fields, 1e-11);
}

}  // namespace

TEST(boxes, give_the_madelung_constants_of_a_chain_and_a_square_lattice) {
    for (const int side : {2, 12}) {
        for (int axis = 0; axis < 3; ++axis) {
            scene chain{{}, laplace{}, {"potential"}};
            scene square = chain;
            const int next = (axis + 1) % 3;
            chain.periods[axis] = square.periods[axis] = side;
            square.periods[next] = 2;
            for (int i = 0; i < 2 * side; ++i) {
                vec3 site{0.25, -3, 70};
                site[axis] += i % side, site[next] += i < side ? 0 : 1;
                square.add(site, (i + i / side) % 2 == 0 ? 1 : -1);
                if (i < side) chain.add(site, square.strengths.back());
            }
            expect_potential(chain, -2 * std::numbers::ln2);
            expect_potential(square, -1.6155426267128);
        }
    }
}

TEST(boxes, a_charge_feels_its_images_and_the_background) {
    for (const auto& [periods, potential] : {std::pair{vec3{1, 1, 1}, -2.8372974794806},
                                             {{1, 1, 2}, -1.8058418104523},
                                             {{1, 2, 3}, -0.9501938538303},
                                             {{3, 1, 2}, -0.9501938538303}}) {
        scene one{{}, laplace{}, {"potential"}, periods};
        one.add({0.3, -5, 1.9}, 1);
        expect_potential(one, potential);
    }
}

TEST(boxes, a_net_charge_has_the_field_of_a_plane_or_a_line_from_afar) {
    scene slab{{}, laplace{}, {"potential"}, {2, 3, 0}};
    slab.add({0.1, 0.2, 0}, 5);
    slab.separate_targets = {{0, 0, 20}, {1, 1, -1e3}, {0, 1, 1e9}};
    scene wire = with_periods({0, 3, 0}, slab);
    for (const method way : {method::solid, method::direct}) {
        const auto of_slab = solve_scene(slab, {.tol = 1e-6, .method = way}).fields.at("potential");
        const auto of_wire = solve_scene(wire, {.tol = 1e-9, .method = way}).fields.at("potential");
        for (std::size_t i = 0; const vec3& p : dealer{}(slab.separate_targets)) {
            EXPECT_NEAR(of_slab[i] / (-2 * pi * 5 * std::abs(p[2]) / 6), 1, 1e-5);
            EXPECT_NEAR(of_wire[i++] / (-2 * 5.0 / 3 * std::log(std::hypot(p[0] - 0.1, p[2]) / 3)), 1, 1e-8);
        }
    }
}

TEST(boxes, a_vortex_sheet_has_half_its_jump_on_each_side) {
    constexpr double jump = 3;
    scene sheet{{}, vortex{.sigma = 0.03}, {"velocity"}, {2, 1, 0}};
    for (int i = 0; i < 40 * 20; ++i) {
        sheet.add(0.05 * vec3{1.0 * (i % 40), std::floor(i / 40.0), 0}, 1);
        sheet.vectors.push_back({0, jump * 0.05 * 0.05, 0});
    }
    for (const double z : {0.3, -0.3, 2.0, -50.0, 1e4}) sheet.separate_targets.push_back({0.71 * z, 0.33, z});
    const auto velocity = solve_scene(sheet, {.tol = 1e-9}).fields.at("velocity");
    for (std::size_t i = 0; const vec3& p : dealer{}(sheet.separate_targets)) {
        EXPECT_LT(std::hypot(velocity[i] - std::copysign(jump / 2, p[2]), velocity[i + 1], velocity[i + 2]),
                  1e-8);
        i += 3;
    }
}

TEST(boxes, random_charges_agree_with_ewald_whether_neutral_or_not) {
    cloud neutral = make_cloud("cube", 300);
    for (std::size_t i = 0; i < 300; i += 2) neutral.strengths[i] = -neutral.strengths[i + 1];
    for (const auto& [periods, sides] : box_shapes) {
        for (const cloud& base : {neutral, make_cloud("heavy_cube", 300)})
            expect_promise_in(with_periods(periods, laplace_scene(filling(sides, base), 0.05)), {1e-3, 1e-9});
    }
}

TEST(boxes, softened_gravity_and_vortices_agree_with_ewald) {
    for (const std::size_t shape : {0, 2, 3, 5, 7}) {
        const auto& [periods, sides] = box_shapes[shape];
        const cloud base = filling(sides, make_cloud("heavy_cube", 200));
        scene stars = with_periods(periods, gravity_scene(base, {.G = 2}));
        stars.widths = random_widths(200, 0.15, 1);
        expect_promise_in(stars, {1e-4});
        expect_promise_in(with_periods(periods, vortex_scene(base, {.sigma = 0.05})), {1e-7});
    }
}

TEST(boxes, a_cluster_may_have_escapers_along_the_open_axes) {
    for (const vec3& periods : {vec3{3, 0, 4}, vec3{0, 2, 0}})
        expect_promise_in(with_periods(periods, laplace_scene(with_escapers(make_cloud("plummer", 300)), 0)),
                          {1e-3, 1e-6});
}

TEST(boxes, follow_particles_that_spread_along_the_open_axes) {
    for (const vec3& periods : {vec3{1, 1, 0}, vec3{0.25, 0, 0}}) {
        scene input{make_cloud("heavy_cube", 300), gravity{}, {"potential", "acceleration"}, periods};
        solver fmm(MPI_COMM_WORLD, input.what,
                   {.tol = 1e-6, .leaf_size = 16, .check = 0, .periods = periods});
        for (int step = 1; step <= 24; ++step) {
            for (vec3& p : input.positions) p = vec3{p[0] + 0.002, p[1], p[2] * (step < 20 ? 1.01 : 2)};
            place(fmm, input);
            const named_numbers fields = evaluate_scene(fmm, input).fields;
            if (step % 3 == 0) scene_judge(input, 10).expect_promise(fields, 1e-6);
        }
    }
}

TEST(boxes, what_is_not_supported_is_refused) {
    const auto make = [](const options& settings) {
        return [=] { solver(MPI_COMM_WORLD, laplace{}, settings); };
    };
    expect_error("more than 32 times the shortest", make({.periods = {1, 0, 33}}));
    expect_error("or 0 for an open axis, not -1", make({.periods = {1, -1, 0}}));
    expect_error("or 0 for an open axis, not inf", make({.periods = {1, INFINITY, 0}}));
    expect_error("disagree", make({.periodic = 1, .periods = {1, 1, 0}}));
    expect_error("no periodic form", make({.method = method::ki_fft, .periods = {0, 0, 1}}));
    if (size_of() > 1)
        expect_error("differs between ranks", make({.periods = {1, 1, rank_in() == 0 ? 0.0 : 1.0}}));
    scene input = with_periods({3, 0.1, 0}, gravity_scene(make_cloud("heavy_cube", 10), {.softening = 0.02}));
    expect_error("more than half the shortest period", [&] { solve_scene(input, {}); });
    input.what = gravity{};
    input.positions[0][2] = 1e12;
    expect_error("along an open axis", [&] { solve_scene(input, {}); });
}

}  // namespace halofmm::test
