// The guards of the float near field, against the same sums in double.
#include "src/accuracy/float_rounding.hpp"

#include <gtest/gtest.h>

#include "src/nearfield/near_field.hpp"
#include "tests/accuracy/listed_cloud.hpp"

namespace halofmm::test {
namespace {

/// The near field of random charges, or of dipoles that stand on their plane, in float and in double.
class near_sums {
public:
    near_sums(const std::string& shape, bool dipoles)
        : input(make_cloud(shape, 2000).positions),
          model(laplace{}, plain_pair(laplace{}),
                std::array{set_of({physics::quantity::potential, physics::quantity::gradient})}, dipoles),
          strengths(count, model.strength_columns()) {
        dice d(2);
        strengths.zero(0, count);
        std::generate_n(strengths[dipoles ? 3 : 0], count, [&] { return d.signed_unit(); });
        near.add(nearfield::near_field::part::local, sources, exact, 0, silent);
        near.add(nearfield::near_field::part::local, sources, rough, 1e-5, silent);
    }

    /// The largest in a leaf, of the potential or the gradient.
    [[nodiscard]] double error(tree::node_id leaf, int order) const {
        const physics::output& which = model.outputs[order];
        double largest = 0;
        for (auto i = input.tree.nodes[leaf].begin; i < input.tree.nodes[leaf].end; ++i) {
            double miss = 0;
            for (int c = which.column; c < which.column + which.width; ++c)
                miss = std::hypot(miss, rough.values[c][i] - exact.values[c][i]);
            largest = std::max(largest, miss);
        }
        return largest;
    }

    listed_cloud input;
    std::size_t count = input.tree.points.size();
    physics::model model;
    physics::columns strengths;
    physics::source_set sources{model, input.tree.points, strengths};
    physics::pulse silent = [](double) {};
    nearfield::near_field near{input.tree,        input.sources,
                               input.lists.near,  {.are_the_sources = true},
                               model.pair.radial, kernels::table_for(isa::automatic),
                               input.pool};
    physics::field exact = zero_field(model, count);
    physics::field rough = zero_field(model, count);
};

void expect_fair_estimate(const near_sums& sums, int order) {
    const physics::rows estimates = sums.near.rounding(sums.sources);
    double largest = 0;
    for (const tree::node_id leaf : sums.input.leaves()) {
        if (const double estimate = estimates[leaf][order]; estimate > 0)
            largest = std::max(largest, sums.error(leaf, order) / estimate);
    }
    EXPECT_LT(largest, 2);
    EXPECT_GT(largest, 0.05);
}

}  // namespace

TEST(float_rounding, no_leaf_errs_far_above_its_estimate_and_some_come_near) {
    for (const char* shape : {"cube", "plummer", "ring"}) {
        for (const bool dipoles : {false, true}) {
            SCOPED_TRACE(testing::Message() << shape << (dipoles ? " of dipoles" : ""));
            expect_fair_estimate(near_sums(shape, dipoles), 1);
        }
    }
    expect_fair_estimate(near_sums("cube", false), 0);
}

TEST(float_rounding, only_leaves_beyond_their_allowance_are_summed_again) {
    near_sums sums("cube", false);
    const tree::node_id strict = sums.input.leaves()[10];
    const tree::node_id lax = sums.input.leaves()[20];
    physics::rows allowed(sums.input.tree.nodes.size(), 3, INFINITY);
    EXPECT_FALSE(sums.near.mend(allowed, sums.sources, sums.rough, sums.silent));
    const double before = sums.error(strict, 1);
    const double untouched = sums.error(lax, 1);
    allowed[strict][1] = 0;
    EXPECT_TRUE(sums.near.mend(allowed, sums.sources, sums.rough, sums.silent));
    EXPECT_LT(sums.error(strict, 1), 1e-6 * before);
    EXPECT_EQ(sums.error(lax, 1), untouched);
}

TEST(float_rounding, the_audit_measures_the_true_errors_of_a_sample) {
    near_sums sums("cube", false);
    const auto [targets, errors] = sums.near.audit(sums.sources, sums.rough, 1);
    EXPECT_GT(targets.size(), 50U);
    EXPECT_LT(targets.size(), sums.count / 4);
    EXPECT_GT(std::ranges::max(errors.numbers), 1e-6);
    for (std::size_t i = 0; i < targets.size(); ++i) {
        for (std::size_t c = 0; c < errors.width(); ++c)
            ASSERT_NEAR(errors[i][c], sums.rough.values[c][targets[i]] - sums.exact.values[c][targets[i]],
                        1e-9);
    }
}

TEST(float_rounding, steeper_terms_and_tighter_tolerances_keep_more_pairs_in_double) {
    using accuracy::closest_float_pair;
    const double usual = closest_float_pair(kernels::action::charge, 1e-3);
    // A rounded position changes a gradient by the inverse cube of the distance.
    EXPECT_NEAR(closest_float_pair(kernels::action::charge, 1e-6), 10 * usual, 1e-12);
    EXPECT_GT(closest_float_pair(kernels::action::charge_hessian, 1e-3), usual);
}

}  // namespace halofmm::test
