#include "src/accuracy/field_scale.hpp"

#include <gtest/gtest.h>

#include "src/accuracy/constants.hpp"
#include "tests/accuracy/listed_cloud.hpp"

namespace halofmm::test {

using physics::quantity;

/// One output with magnitude 4, which is the edge of a bin of the histogram, until a test changes it.
class scale_of : public testing::Test {
protected:
    void start(const kernel& what, quantity output) {
        values.emplace(zero_field(model.emplace(model_of(what, {output})), count));
        std::fill_n(magnitudes(), count, 4);
    }

    double* magnitudes() { return values->values[model->outputs[0].column]; }

    void fill(double* column, tree::node_id leaf, double value) const {
        std::fill(column + input.tree.nodes[leaf].begin, column + input.tree.nodes[leaf].end, value);
    }

    accuracy::field_scale survey(const physics::rows& sketch = {}) {
        return {input.tree, *values, sketch, input.pool};
    }

    accuracy::field_scale with_floors(accuracy::field_scale scale) {
        accuracy::far_terms terms(input.far_pairs(), *model);
        scale.apply_floors(*model, terms);
        return scale;
    }

    double at(tree::node_id leaf, bool per_trait = false) {
        return with_floors(survey()).times(1)[leaf][accuracy::scale_column(0, per_trait)];
    }

    static constexpr std::size_t count = 4000;
    listed_cloud input{make_cloud("heavy_cube", count).positions};
    tree::node_id one = input.leaves()[10];
    tree::node_id other = input.leaves()[200];
    std::optional<physics::model> model;
    std::optional<physics::field> values;
};

namespace {

/// So many targets of a thousand have this error; the others have none, and all have the limit 1.
accuracy::error_tally tally_with(double count, double error) {
    accuracy::error_tally tally(2);
    tally.add(1, count, error, 1, 2);
    tally.add(1, 1000 - count, 0, 1, 2);
    return tally;
}

}  // namespace

TEST_F(scale_of, a_leaf_is_its_least_magnitude_but_no_less_than_the_typical) {
    start(laplace{}, quantity::gradient);
    fill(magnitudes(), one, -100);
    magnitudes()[input.tree.nodes[one].begin] = 50;
    fill(magnitudes(), other, 1e-9);
    EXPECT_EQ(at(one), 50);
    EXPECT_EQ(at(other), 4);
}

TEST_F(scale_of, a_field_with_a_bright_minority_stays_near_its_median) {
    start(laplace{}, quantity::potential);
    std::fill_n(magnitudes(), count / 20, 1e6);
    EXPECT_EQ(with_floors(survey()).floor(0), 4);
    std::fill_n(magnitudes(), count / 3, 1e6);
    EXPECT_EQ(with_floors(survey()).floor(0), 4 * accuracy::widest_floor);
}

TEST_F(scale_of, a_field_counts_the_targets_of_other_ranks) {
    start(laplace{}, quantity::potential);
    accuracy::field_scale mine = survey();
    std::fill_n(magnitudes(), count, 64);
    const accuracy::field_scale theirs = survey();
    for (std::size_t bin = 0; bin < mine.histogram.size(); ++bin)
        mine.histogram[bin] += 99 * theirs.histogram[bin];
    EXPECT_NEAR(with_floors(mine).times(1)[one][0], 64, 1e-12);
}

TEST_F(scale_of, a_guess_includes_the_sketch) {
    start(laplace{}, quantity::potential);
    physics::rows sketch(input.tree.nodes.size(), physics::derivative_count, 0);
    sketch[one][0] = 96;
    EXPECT_EQ(with_floors(survey(sketch)).times(0.5)[one][0], 50);
}

TEST_F(scale_of, a_faint_potential_of_masses_follows_its_own_value) {
    start(gravity{}, quantity::potential);
    magnitudes()[input.tree.nodes[one].begin] = 1e-9;
    EXPECT_DOUBLE_EQ(at(one), accuracy::widest_for_small * 1e-9);
    EXPECT_EQ(at(other), 4);
}

TEST_F(scale_of, an_acceleration_that_cancels_follows_its_pulls) {
    start(gravity{}, quantity::acceleration);
    std::fill_n(magnitudes(), count, 1e4);
    magnitudes()[input.tree.nodes[one].begin] = 0;
    const double allowed = accuracy::pull_share * input.far_sum(one, [](double r) { return 1 / (r * r); });
    EXPECT_GT(at(one), allowed);
    EXPECT_LE(at(one), accuracy::widest_for_small * allowed);
}

TEST_F(scale_of, a_jerk_is_also_taken_per_unit_of_velocity) {
    start(gravity{}, quantity::jerk);
    fill(values->traits[1], one, 8);
    EXPECT_EQ(at(one, true), 0.5);
    EXPECT_EQ(at(other, true), INFINITY);
}

TEST_F(scale_of, a_field_tells_of_one_value_that_is_not_finite) {
    start(laplace{}, quantity::potential);
    EXPECT_TRUE(with_floors(survey()).is_finite());
    for (const double bad : {1e200, double{NAN}, -double{NAN}}) {
        magnitudes()[7] = bad;
        EXPECT_FALSE(with_floors(survey()).is_finite()) << bad;
    }
}

TEST(allowed_in_channels, follow_the_terms_and_the_strictest_leaf_below) {
    listed_cloud input(make_cloud("heavy_cube", 500).positions);
    const physics::model model = model_of(gravity{}, {quantity::acceleration, quantity::jerk});
    accuracy::leaf_values allowed(input.tree.nodes.size(), 4, 100);
    const tree::node_id leaf = input.leaves().back();
    allowed[leaf][accuracy::scale_column(0, false)] = 1;
    allowed[leaf][accuracy::scale_column(1, false)] = 2;
    allowed[leaf][accuracy::scale_column(1, true)] = 3;
    const accuracy::channel_errors limits =
        accuracy::allowed_in_channels(input.tree, model, allowed, input.pool);
    const auto row = [&](tree::node_id id) { return std::vector(limits[id], limits[id] + limits.width()); };
    // The potential, gradient and Hessian of the masses, then those of the momenta.
    const std::vector<double> strict{INFINITY, 1, 3, INFINITY, 2, INFINITY};
    EXPECT_EQ(row(leaf), strict);
    EXPECT_EQ(row(0), strict);
    EXPECT_EQ(row(input.leaves().front())[1], 100);
}

TEST(error_tally, holds_the_norm_nearly_all_targets_and_every_target) {
    EXPECT_TRUE(tally_with(1000, 0.99).within_limits());
    EXPECT_FALSE(tally_with(1000, 1.01).within_limits());
    EXPECT_TRUE(tally_with(4, 3).within_limits());
    EXPECT_FALSE(tally_with(10, 3).within_limits());
    EXPECT_FALSE(tally_with(1, 5).within_limits());
    EXPECT_FALSE(tally_with(1, NAN).within_limits());
    EXPECT_DOUBLE_EQ(tally_with(250, 6).excess(), 3);
}

TEST(error_tally, leaves_out_what_has_no_limit) {
    accuracy::error_tally tally = tally_with(1000, 1.01);
    tally.add(1, 1, 0, INFINITY, INFINITY);
    EXPECT_FALSE(tally.within_limits());
}

}  // namespace halofmm::test
