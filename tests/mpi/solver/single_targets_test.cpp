// Fields that are easy to get right at all targets but a few.
#include "tests/common/mixtures.hpp"
#include "tests/mpi/scene_harness.hpp"

namespace halofmm::test {
namespace {

void expect_at_every_target(const scene& input, std::initializer_list<double> tols, options settings = {}) {
    const scene_judge exact(input, input.targets().size());
    for (const double tol : tols) {
        for (const int check : {0, 64}) {
            SCOPED_TRACE(testing::Message() << "tol " << tol << ", check " << check);
            settings.tol = tol;
            settings.check = check;
            exact.expect_promise(solve_scene(input, settings).fields, tol);
        }
    }
}

scene cluster_with_escapers() {
    return {with_escapers(make_cloud("plummer", 5000)), gravity{}, {"potential", "acceleration"}};
}

scene star_with_planets(int count) {
    scene input{{}, gravity{}, {"potential", "acceleration"}};
    for (int i = 0; i < count; ++i) {
        input.add(on_circle(7 * i + 1, 7 * count), 1e-3);
        if (i == count / 3) input.add({0, 0, 0}, 1);
    }
    return input;
}

}  // namespace

TEST(single_targets, escaping_stars_get_their_own_force) {
    expect_at_every_target(cluster_with_escapers(), {1e-2, 1e-3, 1e-6, 1e-9});
}

TEST(single_targets, far_probes_get_their_own_force) {
    scene input = cluster_with_escapers();
    input.separate_targets = input.positions;
    expect_at_every_target(input, {1e-3, 1e-6, 1e-9});
}

// Each term is small because the dipole is seen from its side, but rounds like one that is seen from its tip.
TEST(single_targets, a_double_layer_is_right_on_its_own_surface) {
    scene input{{}, laplace{}, {"potential"}};
    dice d(8);
    for (int i = 0; i < 4000; ++i) {
        const vec3 normal = d.direction();
        input.add(normal, 0);
        input.dipoles.push_back((1.0 / 4000) * normal);
        const vec3 beside = normal + (i % 100 == 0 ? 3e-5 : 1) * d.direction();
        input.separate_targets.push_back((1 / length(beside)) * beside);
    }
    expect_at_every_target(input, {1e-2, 1e-3, 1e-6});
}

// The pairs straddle the faces of leaves, where float would sum them if they were not handed back to double.
TEST(single_targets, close_pairs_of_every_width_are_right_on_every_instruction_set) {
    cloud pairs;
    dice d(9);
    for (int i = 0; i < 9 * 9 * 9; ++i) {
        const vec3 apart = std::pow(10, -0.5 - 8 * d.uniform()) * d.direction();
        pairs.add(lattice_site(i, 9) + apart, 1);
        pairs.add(lattice_site(i, 9) + -1 * apart, 2);
    }
    for (const isa set : available_isas()) {
        SCOPED_TRACE(static_cast<int>(set));
        for (const scene& input : {laplace_scene(pairs, 0.1), gravity_scene(pairs, {.softening = 1e-5}),
                                   vortex_scene(pairs, {.sigma = 1e-5})})
            expect_at_every_target(input, {1e-4}, {.leaf_size = 32, .isa = set});
    }
}

// In this mixture a lone target on the rim of its node faces a source on the rim of another.
TEST(single_targets, a_target_on_the_rim_of_its_node_is_right_at_high_orders) {
    expect_at_every_target(laplace_scene(make_mixture(1027, 3000), 0), {3e-8, 1e-8, 3e-9});
}

// Among thousands, only a search for the faintest target would look at the star.
TEST(single_targets, a_force_that_cancels_to_rounding_is_reported_and_is_no_failure) {
    const std::vector<std::string> notice{
        "the acceleration cancels at some targets, and is right to rounding there"};
    for (const auto& [planets, how] : {std::pair{12, method::solid}, {3000, method::direct}}) {
        SCOPED_TRACE(planets);
        const scene input = star_with_planets(planets);
        const scene_solution found = solve_scene(input, {.method = how});
        EXPECT_FALSE(found.summary.error.at("acceleration").cancels);
        EXPECT_EQ(portable(found.summary.notices), notice);
        EXPECT_LE(scene_judge(input, planets + 1).score_for(found.fields, "acceleration").worst, 1e-12);
    }
}

}  // namespace halofmm::test
