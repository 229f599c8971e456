// A model has two routes to each output: the near field's laws, and terms in the derivatives of its channels.
// Both are held against the definitions.
#include "src/physics/model.hpp"

#include <gtest/gtest.h>

#include <numeric>

#include "src/reference/direct_sum.hpp"
#include "tests/common/pools.hpp"
#include "tests/common/scene_reference.hpp"
#include "tests/physics/models.hpp"

namespace halofmm::test {
namespace {

using physics::quantity;

/// Forty sources of both signs, and one target among them.
cloud small_cloud() {
    cloud made = make_cloud("cube", 40);
    made.separate_targets = {{0.4, 0.55, 0.3}};
    return made;
}

scene with_widths(scene made) {
    made.widths = random_widths(made.positions.size(), 0.5, 1);
    if (std::holds_alternative<gravity>(made.what)) made.target_widths = {0.1};
    return made;
}

scene with_outputs(scene made, std::vector<std::string> outputs) {
    made.outputs = std::move(outputs);
    return made;
}

physics::model model_for(const scene& input) {
    physics::quantity_set wanted;
    for (const physics::output& which : physics::outputs_of(input.what))
        wanted[static_cast<std::size_t>(which.name)] =
            std::ranges::count(input.outputs, name_of(which.name)) > 0;
    return {input.what, plain_pair(input.what, !input.widths.empty()), std::array{wanted},
            !input.dipoles.empty()};
}

/// As the model's columns have them: a vector, or a charge with its dipole or its momentum.
std::array<double, 4> strengths_of(const scene& input, std::size_t j) {
    if (!input.vectors.empty()) return {input.vectors[j][0], input.vectors[j][1], input.vectors[j][2]};
    const vec3 moment = !input.dipoles.empty()      ? input.dipoles[j]
                        : !input.velocities.empty() ? input.strengths[j] * input.velocities[j]
                                                    : vec3{};
    return {input.strengths[j], moment[0], moment[1], moment[2]};
}

physics::rows by_laws(const physics::model& model, const scene& input) {
    physics::rows sources(input.positions.size(), reference::strength_column + 4, 0);
    for (std::size_t j = 0; j < sources.size(); ++j) {
        std::ranges::copy(input.positions[j], sources[j]);
        if (!input.widths.empty()) sources[j][reference::width_column] = model.pair.width2(input.widths[j]);
        std::ranges::copy(strengths_of(input, j), sources[j] + reference::strength_column);
    }
    physics::rows target(1, reference::trait_column + 3, 0);
    std::ranges::copy(input.targets()[0], target[0]);
    if (!input.target_widths.empty())
        target[0][reference::width_column] = model.pair.width2(input.target_widths[0]);
    target[0][reference::self_column] = -1;
    if (!input.target_vectors.empty())
        std::ranges::copy(input.target_vectors[0], target[0] + reference::trait_column);
    physics::rows values(1, model.field_columns(), 0);
    auto pool = pool_of(1);
    reference::direct_sum{model, kernels::table_for(isa::automatic), pool}.add(
        {std::as_const(sources).all(), 0}, std::as_const(target).all(), values.all());
    return values;
}

physics::columns derivatives_of(const physics::channel& channel, const scene& input) {
    derivatives f;
    for (std::size_t j = 0; j < input.positions.size(); ++j) {
        const auto all = strengths_of(input, j);
        const vec3 d = input.targets()[0] + -1 * input.positions[j];
        vec3 dipole{};
        if (channel.dipole != physics::no_column) std::copy_n(&all[channel.dipole], 3, dipole.begin());
        f.add(d, newtonian(std::sqrt(dot(d, d))),
              channel.charge == physics::no_column ? 0 : all[channel.charge], dipole);
    }
    const auto& [g, h] = std::tie(f.gradient, f.hessian);
    const std::array row{f.value, g[0], g[1], g[2], h[0][0], h[1][1], h[2][2], h[0][1], h[0][2], h[1][2]};
    physics::columns made(1, row.size());
    made.set_row(0, row.data());
    return made;
}

physics::rows by_terms(const physics::model& model, const scene& input) {
    physics::field sums = zero_field(model, 1);
    if (!input.target_vectors.empty()) sums.traits.set_row(0, input.target_vectors[0].data());
    for (const physics::channel& channel : model.channels)
        sums.add(channel, derivatives_of(channel, input), 0, 1);
    physics::rows values(1, model.field_columns());
    sums.values.get_row(0, values[0]);
    return values;
}

template <class Route>
void expect_definitions(Route route, const scene& input) {
    const physics::model model = model_for(input);
    ASSERT_EQ(model.outputs.size(), input.outputs.size());
    const physics::rows values = route(model, input);
    const named_numbers exact = scene_reference(input).at(0);
    for (const physics::output& which : model.outputs) {
        const std::vector<double>& expected = exact.at(std::string(name_of(which.name)));
        ASSERT_EQ(which.width, std::ssize(expected));
        const double size =
            std::sqrt(std::inner_product(expected.begin(), expected.end(), expected.begin(), 0.0));
        for (int c = 0; c < which.width; ++c)
            EXPECT_NEAR(which.factor * values[0][which.column + c], expected[c], 1e-12 * size)
                << name_of(which.name) << ' ' << c;
    }
}

/// One for each action of 1/r.
std::vector<scene> newtonian_scenes() {
    const scene charges = laplace_scene(small_cloud(), 0);
    const scene dipoles = laplace_scene(small_cloud(), 0.3);
    const scene masses = gravity_scene(small_cloud(), {.G = 3});
    const scene vortices = vortex_scene(small_cloud(), {});
    return {charges,
            with_outputs(charges, {"gradient"}),
            dipoles,
            with_outputs(dipoles, {"potential", "gradient"}),
            masses,
            with_outputs(masses, {"jerk"}),
            with_outputs(masses, {"acceleration", "hessian"}),
            vortices,
            with_outputs(vortices, {"velocity"}),
            with_outputs(vortices, {"stretching"})};
}

}  // namespace

TEST(model, terms_form_each_output_from_the_channels) {
    for (const scene& input : newtonian_scenes()) expect_definitions(by_terms, input);
}

TEST(model, laws_of_point_sources_fill_the_same_columns) {
    for (const scene& input : newtonian_scenes()) expect_definitions(by_laws, input);
}

TEST(model, laws_of_softened_masses_and_vortex_cores) {
    for (const auto shape : {softening_kernel::spline, softening_kernel::plummer})
        expect_definitions(by_laws, with_widths(gravity_scene(small_cloud(), {.softening_kernel = shape})));
    for (const core shape : {core::gaussian, core::winckelmans, core::rosenhead})
        expect_definitions(by_laws, with_widths(vortex_scene(small_cloud(), {.core = shape})));
}

TEST(model, laws_of_the_other_kernels) {
    for (const kernel& what : std::vector<kernel>{yukawa{2}, gaussian{0.4}, inverse_square{}})
        expect_definitions(by_laws, {small_cloud(), what, {"potential", "gradient"}});
    for (scene input : {scene{small_cloud(), helmholtz{5}, {"potential", "gradient"}},
                        scene{small_cloud(), stokes{}, {"velocity"}}}) {
        input.vectors = random_vectors(input.positions.size(), 1, 2);
        expect_definitions(by_laws, input);
    }
}

TEST(model, each_set_has_its_own_columns_and_only_the_derivatives_that_it_needs) {
    const std::array wanted{set_of({quantity::potential}), set_of({quantity::jerk})};
    const physics::model model(gravity{}, plain_pair(gravity{}), wanted, false);
    ASSERT_EQ(model.outputs.size(), 2U);
    EXPECT_EQ(model.outputs[1].set, 1);
    EXPECT_EQ(model.outputs[1].column, 7 + 4);  // a set has a potential, an acceleration and a jerk
    ASSERT_EQ(model.channels.size(), 4U);
    EXPECT_EQ(model.channels[0].highest_order, 0);
    EXPECT_TRUE(model.channels[1].terms.empty());
    EXPECT_EQ(model.channels[2].highest_order, 2);
    EXPECT_EQ(model.channels[2].charge, 4);
    EXPECT_EQ(model.channels[3].dipole, 5);
    for (const physics::term& part : model.channels[2].terms) EXPECT_GE(part.trait, 3);
}

TEST(model, sets_of_plain_charges_share_a_near_pass_in_fours) {
    const auto passes_for = [](quantity wanted) {
        const physics::model model(laplace{}, plain_pair(laplace{}), std::vector(6, set_of({wanted})), false);
        std::vector<int> sets;
        for (const physics::near_pass& pass : model.near_passes) sets.push_back(pass.pair.sets);
        return sets;
    };
    EXPECT_EQ(passes_for(quantity::gradient), (std::vector{4, 2}));
    EXPECT_EQ(passes_for(quantity::hessian), std::vector(6, 1));
}

TEST(model, only_gravity_in_open_space_goes_without_the_median) {
    using physics::allowance;
    const auto allowances = [](const kernel& what, double period) {
        const physics::model model(what, {what, false, tree::periodic_box({period, period, period}), 1},
                                   std::array{physics::quantity_set().set()}, false);
        return std::pair(model.outputs[0].small_values, model.outputs[1].small_values);
    };
    EXPECT_EQ(allowances(gravity{}, 0), std::pair(allowance::none, allowance::pulls));
    EXPECT_EQ(allowances(gravity{}, 1), std::pair(allowance::median, allowance::median));
    EXPECT_EQ(allowances(laplace{}, 0), std::pair(allowance::median, allowance::median));
}

}  // namespace halofmm::test
