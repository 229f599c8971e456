// The inputs that the error model is calibrated on, with other seeds, and inputs made to break it.
#include "tests/mpi/harness.hpp"

namespace halofmm::test {

TEST(sweep, the_promise_holds_for_every_shape) {
    for (const std::string& shape : all_shapes()) {
        SCOPED_TRACE(shape);
        const cloud input = make_cloud(shape, 10'000, 100 + size_of());
        const judge exact(input);
        for (const double tol : {1e-2, 1e-4, 1e-6, 1e-9}) {
            SCOPED_TRACE(tol);
            exact.expect_promise(solve(input, {.tol = tol, .check = 0}), tol);
        }
        exact.expect_promise(solve(input, {.tol = 1e-5, .precision = precision::float32, .check = 0}), 1e-5);
    }
}

TEST(sweep, units_and_origin_do_not_matter) {
    const cloud base = make_cloud("plummer", 4000);
    struct change {
        double length, offset, strength;
    };
    for (const auto [length, offset, strength] :
         {change{1e22, 0, 1e33}, {1e-10, 0, 1e-19}, {1e-3, 1e6, 1}, {1e90, 0, 1e250}}) {
        SCOPED_TRACE(length);
        cloud input = base;
        for (vec3& p : input.positions) p = length * p + vec3{offset, -offset, offset};
        for (double& q : input.strengths) q *= strength;
        expect_promise(input, {.tol = 1e-9, .leaf_size = 60});
        expect_promise(input, {.tol = 1e-4, .precision = precision::float32});
    }
}

// Forty charges of alternating sign on a circle have no multipole moment below degree 20.
TEST(sweep, a_field_that_comes_from_high_degrees_alone_is_found) {
    cloud input;
    for (int i = 0; i < 40; ++i) input.add(on_circle(i, 40), i % 2 == 0 ? 1 : -1);
    dice d(1);
    for (int i = 0; i < 2000; ++i) input.separate_targets.push_back(vec3{2.6, 0, 0} + 0.1 * d.direction());
    expect_promise(input, {.tol = 1e-2});
    input.add({1e9, 0, 0}, 0);  // so that the ring is tiny beside the whole
    expect_promise(input, {.tol = 1e-2});
}

TEST(sweep, float_does_not_spoil_neighbours_that_cancel) {
    for (const char* shape : {"ring", "ruler", "tracers", "probes_around_heaps"}) {
        SCOPED_TRACE(shape);
        for (const double tol : {1e-3, 1e-5, 1e-6}) expect_promise(make_cloud(shape, 3000), {.tol = tol});
    }
}

// Neighbours closer than float can tell apart, across the faces of leaves.
TEST(sweep, tight_binaries_survive_the_float_near_field) {
    cloud input;
    for (int i = 0; i < 17 * 17 * 17; ++i) {
        input.add(lattice_site(i, 17) + vec3{1e-9, 0, 0}, 1);
        input.add(lattice_site(i, 17) + vec3{-1e-9, 0, 0}, 2);
    }
    expect_promise(input, {.tol = 1e-4});
}

TEST(sweep, a_heap_on_one_spot_costs_no_pairs_with_itself) {
    cloud input;
    for (int i = 0; i < 100'000; ++i) input.add({1, 2, 3}, 1);
    const solution found = solve(input, {});
    EXPECT_EQ(found.potential, std::vector<double>(found.potential.size(), 0));
    EXPECT_EQ(found.summary.interactions.p2p, 0);
}

TEST(sweep, zero_strengths_give_zero) {
    cloud input = make_cloud("cube", 5000);
    std::ranges::fill(input.strengths, 0);
    const solution found = solve(input, {});
    EXPECT_EQ(found.gradient, std::vector<vec3>(found.gradient.size(), vec3{}));
}

}  // namespace halofmm::test
