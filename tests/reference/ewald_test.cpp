// Ewald's sum for few targets and many sources. The solver's tests hold it against the textbook's for few
// sources.
#include <gtest/gtest.h>

#include <random>

#include "src/accuracy/constants.hpp"
#include "src/reference/direct_sum.hpp"
#include "src/tree/periodic.hpp"
#include "tests/common/pools.hpp"

namespace halofmm::test {
namespace {

using physics::quantity;
using reference::strength_column;
using reference::width_column;

constexpr double period = 1;
constexpr std::size_t sampled = 64;

physics::model model_with(const kernel& what, double side, bool has_widths, bool dipoles = false) {
    return {what,
            {what, has_widths, tree::periodic_box({side, side, side}), 1},
            std::array{physics::quantity_set().set()},
            dipoles};
}

physics::model model_up_to(const kernel& what, quantity derivative,
                           const tree::point& periods = {period, period, period}) {
    physics::quantity_set wanted;
    wanted.set(static_cast<std::size_t>(quantity::potential)).set(static_cast<std::size_t>(derivative));
    return {what, {what, false, tree::periodic_box(periods), 1}, std::array{wanted}, false};
}

/// Evenly spread, with strengths of both signs and no widths.
physics::rows random_sources(const physics::model& model, std::size_t count) {
    std::mt19937_64 random;
    std::uniform_real_distribution<double> uniform(-period / 2, period / 2);
    physics::rows made(count, strength_column + model.strength_columns());
    for (double& number : made.numbers) number = uniform(random);
    for (std::size_t i = 0; i < count; ++i) made[i][width_column] = 0;
    return made;
}

/// Equal masses, each within a twentieth of the spacing of its site.
physics::rows lattice_of_masses(const physics::model& model, std::size_t side) {
    physics::rows made = random_sources(model, side * side * side);
    for (std::size_t i = 0; i < made.size(); ++i) {
        for (std::size_t axis = 0, rest = i; axis < 3; ++axis, rest /= side) {
            const double site = static_cast<double>(rest % side) + 0.5;
            made[i][axis] = (site * period + made[i][axis] / 10) / static_cast<double>(side) - period / 2;
        }
        made[i][strength_column] = 1;
    }
    return made;
}

physics::rows targets_among(const physics::model& model, const physics::rows& sources) {
    physics::rows made(std::min(sampled, sources.size()), reference::trait_column + model.trait_columns(),
                       0.5);
    for (std::size_t i = 0; i < made.size(); ++i) {
        const std::size_t number = i * (sources.size() - 1) / (made.size() - 1);
        std::copy_n(sources[number], strength_column, made[i]);
        made[i][reference::self_column] = static_cast<double>(number);
    }
    return made;
}

/// Adds the sources in parts of this size.
physics::rows field_at(const physics::rows& targets, const physics::model& model,
                       const physics::rows& sources, double accuracy = 0, std::size_t part = SIZE_MAX / 2) {
    physics::rows values(targets.size(), model.field_columns(), 0);
    static auto pool = pool_of(1);
    const reference::direct_sum sum{model, kernels::table_for(isa::automatic), pool, accuracy};
    const reference::source_rows all{sources.all(), 0};
    for (std::size_t begin = 0; begin < all.size; begin += part)
        sum.add(all.part(begin, std::min(all.size, begin + part)), targets.all(), values.all());
    return values;
}

void expect_close(const physics::model& model, const physics::rows& found, const physics::rows& exact,
                  double accuracy) {
    for (const physics::output& which : model.outputs) {
        double error = 0;
        double size = 0;
        for (std::size_t i = 0; i < exact.size(); ++i) {
            for (int c = which.column; c < which.column + which.width; ++c)
                error = std::hypot(error, found[i][c] - exact[i][c]), size = std::hypot(size, exact[i][c]);
        }
        EXPECT_LE(error / size, accuracy)
            << name_of(which.name) << " of " << model.strength_columns() << " strengths";
    }
}

void expect_accuracies(const physics::model& model, const physics::rows& sources) {
    const physics::rows targets = targets_among(model, sources);
    const physics::rows exact = field_at(targets, model, sources);
    for (const double accuracy : {1e-3, 1e-5, 1e-8, 1e-11})
        expect_close(model, field_at(targets, model, sources, accuracy), exact, accuracy);
}

/// Adds `sign` times the field of each source's 27 nearest images alone.
void add_nearest_images(const physics::rows& targets, const physics::model& open,
                        const physics::rows& sources, double sign, physics::rows& values) {
    for (std::size_t i = 0; i < targets.size(); ++i) {
        physics::rows images = sources;
        physics::rows copies(27, targets.width());
        for (int copy = 0; copy < 27; ++copy) {
            std::copy_n(targets[i], targets.width(), copies[copy]);
            for (int axis = 0, rest = copy; axis < 3; ++axis, rest /= 3)
                copies[copy][axis] = tree::wrapped(rest % 3, 3) * period;
            if (copy > 0) copies[copy][reference::self_column] = -1;
        }
        for (std::size_t j = 0; j < 3 * images.size(); ++j)
            images[j / 3][j % 3] = tree::wrapped(sources[j / 3][j % 3] - targets[i][j % 3], period);
        const physics::rows field = field_at(copies, open, images);
        for (std::size_t c = 0; c < field.numbers.size(); ++c)
            values[i][c % values.width()] += sign * field.numbers[c];
    }
}

/// Sources have widths up to `widest`, and targets all have `target_width`.
void expect_softening_at_nearest_images(const kernel& what, double widest, double target_width) {
    const physics::model softened = model_with(what, period, true);
    physics::rows sources = random_sources(softened, 3000);
    physics::rows targets = targets_among(softened, sources);
    physics::rows exact = field_at(targets, model_with(what, period, false), sources);
    add_nearest_images(targets, model_with(what, 0, false), sources, -1, exact);
    for (std::size_t i = 0; i < sources.size(); ++i)
        sources[i][width_column] = softened.pair.width2(widest * static_cast<double>(1 + i % 10) / 10);
    for (std::size_t i = 0; i < targets.size(); ++i)
        targets[i][width_column] = softened.pair.width2(target_width);
    add_nearest_images(targets, model_with(what, 0, true), sources, 1, exact);
    expect_close(softened, field_at(targets, softened, sources), exact, 1e-10);
    expect_close(softened, field_at(targets, softened, sources, 1e-5), exact, 1e-5);
}

}  // namespace

TEST(ewald, a_truncated_sum_has_its_accuracy) {
    for (const physics::model& model :
         {model_up_to(laplace{}, quantity::potential), model_up_to(laplace{}, quantity::gradient),
          model_with(laplace{}, period, false, true), model_with(gravity{}, period, false),
          model_with(vortex{}, period, false)}) {
        for (const std::size_t count : {50, 20'000}) expect_accuracies(model, random_sources(model, count));
    }
}

TEST(ewald, a_truncated_sum_has_its_accuracy_in_slabs_wires_and_long_boxes) {
    // Periods, and the sides of what the sources fill.
    for (const auto& [periods, sides] :
         std::initializer_list<std::array<tree::point, 2>>{{{{1, 1, 0}, {1, 1, 1}}},
                                                           {{{0, 1, 4}, {100, 1, 4}}},
                                                           {{{1, 0, 1}, {1, 0, 1}}},
                                                           {{{0, 0, 1}, {1, 1, 1}}},
                                                           {{{1, 0, 0}, {1, 30, 10}}},
                                                           {{{1, 32, 1}, {1, 32, 1}}},
                                                           {{{32, 1, 32}, {32, 1, 32}}}}) {
        SCOPED_TRACE(testing::PrintToString(periods) + testing::PrintToString(sides));
        for (const quantity derivative : {quantity::potential, quantity::hessian}) {
            const physics::model model = model_up_to(laplace{}, derivative, periods);
            for (const std::size_t count : {50, 5000}) {
                physics::rows sources = random_sources(model, count);
                for (std::size_t i = 0; i < 3 * count; ++i) sources[i / 3][i % 3] *= sides[i % 3];
                expect_accuracies(model, sources);
            }
        }
    }
}

// Its field nearly cancels, and its own strong wave folds into a long one on a mesh of about the same
// spacing.
TEST(ewald, a_truncated_sum_has_its_accuracy_in_a_lattice_of_masses) {
    const physics::model model = model_up_to(gravity{}, quantity::acceleration);
    for (const std::size_t side : {24, 36, 48}) expect_accuracies(model, lattice_of_masses(model, side));
}

// Many sources get a shorter cutoff and a finer mesh than few.
TEST(ewald, the_sum_does_not_depend_on_its_split) {
    const physics::model model = model_up_to(laplace{}, quantity::gradient);
    const physics::rows sources = random_sources(model, 100'000);
    const physics::rows targets = targets_among(model, sources);
    expect_close(model, field_at(targets, model, sources, 1e-11),
                 field_at(targets, model, sources, 0, 10'000), 1e-11);
}

TEST(ewald, widths_beyond_the_cutoff_act_at_every_image_in_their_reach) {
    expect_softening_at_nearest_images(gravity{}, 0.175, 0.01);
    expect_softening_at_nearest_images(gravity{}, 0.01, 0.15);
    expect_softening_at_nearest_images(gravity{}, 0.01, 0.175);
    expect_softening_at_nearest_images(vortex{}, 0.09, 0);
}

// The check holds a field that cancels to this limit.
TEST(ewald, a_lone_particle_does_not_pull_itself) {
    const physics::model model = model_with(laplace{}, 0.7, false);
    const physics::rows places = random_sources(model, 10);
    for (std::size_t i = 0; i < places.size(); ++i) {
        physics::rows lone(1, strength_column + 1, 0);
        for (int axis = 0; axis < 3; ++axis) lone[0][axis] = 0.7 * places[i][axis];
        lone[0][strength_column] = 1;  // as a target, it is then none of the sources
        std::array<double, 3> terms{};
        reference::add_magnitudes(model, {std::as_const(lone).all(), 0}, lone[0], terms.data());
        const physics::rows field = field_at(lone, model, lone);
        EXPECT_LE(std::hypot(field[0][1], field[0][2], field[0][3]), accuracy::sum_rounding * terms[1]);
    }
}

TEST(ewald, a_close_pair_across_a_face_keeps_its_digits) {
    const physics::model model = model_up_to(laplace{}, quantity::gradient);
    constexpr double inset = 0x1p-40 + 0x1p-54;  // half a period plus this would round
    physics::rows sources(2, strength_column + 1, 0);
    sources[0][0] = period / 2 - inset, sources[1][0] = inset - period / 2;
    sources[0][strength_column] = sources[1][strength_column] = 1;
    const physics::rows field = field_at(targets_among(model, sources), model, sources);
    for (std::size_t i = 0; i < 2; ++i) EXPECT_NEAR(std::abs(field[i][1]) * 4 * inset * inset, 1, 1e-14);
}

}  // namespace halofmm::test
