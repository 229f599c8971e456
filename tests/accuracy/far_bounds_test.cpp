#include "src/accuracy/far_bounds.hpp"

#include <gtest/gtest.h>

#include "tests/accuracy/listed_cloud.hpp"

namespace halofmm::test {

using physics::quantity;

TEST(far_terms, are_below_but_near_the_summed_potentials_and_pulls) {
    const listed_cloud input(make_cloud("heavy_cube", 2000).positions);
    const physics::model model = model_of(gravity{}, {quantity::potential, quantity::acceleration});
    accuracy::far_terms terms(input.far_pairs(), model);
    for (const tree::node_id leaf : input.leaves()) {
        for (const int order : {0, 1}) {
            const double exact = input.far_sum(leaf, [&](double r) { return std::pow(r, -1 - order); });
            ASSERT_LE(terms.at(leaf, order), exact);
            ASSERT_GE(terms.at(leaf, order), exact / 3);
        }
    }
}

TEST(tail_errors, bound_what_softening_changes_in_the_far_field) {
    constexpr float width = 1.0F / 512;
    listed_cloud input(make_cloud("heavy_cube", 2000).positions, width);
    const physics::model model =
        model_of(gravity{.softening_kernel = softening_kernel::plummer}, {quantity::potential}, true);
    const accuracy::channel_errors bounds = accuracy::tail_errors(input.far_pairs(), model, input.pool);
    for (int k = 0; k < 3; ++k) {
        double all_bounds = 0;
        double all_errors = 0;
        for (const tree::node_id leaf : input.leaves()) {
            const double error = input.far_sum(
                leaf, [&](double r) { return norms_off_newtonian(plummer_softened(r, width), r)[k]; });
            ASSERT_GE(bounds[leaf][k], error);
            all_bounds += bounds[leaf][k], all_errors += error;
        }
        EXPECT_LE(all_bounds, 10 * all_errors) << k;
    }
}

TEST(cutoff, of_a_gaussian_core_is_where_the_hessian_is_well_within_the_tolerance) {
    const auto error_at = [](double r) {
        return norms_off_newtonian(gaussian_core(r, 1), r)[2] / norms_of(newtonian(r), r)[2];
    };
    for (const double tol : {1e-2, 1e-6, 1e-11}) {
        const double cutoff = accuracy::cutoff(plain_pair(vortex{}, true), tol);
        EXPECT_LT(error_at(cutoff), tol / 10);
        EXPECT_GT(error_at(cutoff - 1), tol / 10);
    }
}

TEST(cutoff, is_the_support_of_the_spline_and_nothing_for_points) {
    EXPECT_EQ(accuracy::cutoff(plain_pair(gravity{}, true), 1e-9), 1);
    EXPECT_EQ(accuracy::cutoff(plain_pair(gravity{}), 1e-9), 0);
}

TEST(cutoff, of_an_algebraic_tail_grows_by_its_power) {
    for (const auto& [shape, growth] : {std::pair(core::rosenhead, 100.0), {core::winckelmans, 10.0}}) {
        const physics::interaction pair = plain_pair(vortex{.core = shape}, true);
        EXPECT_NEAR(accuracy::cutoff(pair, 1e-10) / accuracy::cutoff(pair, 1e-6), growth, 1e-9);
    }
}

TEST(list_tightening, removes_an_excess_but_by_bounded_steps) {
    EXPECT_LT(accuracy::list_tightening(9), 1.0 / 9);
    EXPECT_GT(accuracy::list_tightening(9), 1.0 / 13);
    EXPECT_LT(accuracy::list_tightening(0.5), 1);  // outliers alone can break a limit
    EXPECT_GT(accuracy::list_tightening(INFINITY), 1e-3);
}

}  // namespace halofmm::test
