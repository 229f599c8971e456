// The Taylor expansions of each smoothed kernel, against the radial functions as their sources print them.
#include <gtest/gtest.h>

#include <random>

#include "src/farfield/smoothed/monomials.hpp"
#include "src/farfield/smoothed/taylor_expansions.hpp"
#include "tests/common/radial_reference.hpp"

namespace halofmm::test {
namespace {

using kernels::profile;

ladder reference_ladder(kernels::smoothed_form form, double r, double width) {
    ladder rungs = form.radial == profile::spline    ? cubic_spline(r, width / 2.8)
                   : form.radial == profile::plummer ? plummer_softened(r, width)
                   : form.radial == profile::blob    ? gaussian_core(r, width)
                                                     : winckelmans_core(r, width);
    for (std::size_t k = 0; form.residual && k < rungs.size(); ++k) rungs[k] -= newtonian(r)[k];
    return rungs;
}

/// Particles in a cube about the site's centre, whose squared widths lie within 5% of 1.
struct clump {
    static constexpr int count = 24;  ///< L2P writes whole vectors
    kernels::taylor_site site;
    std::array<std::array<double, count + kernels::particle_padding>, 5> columns{};  ///< x y z width² q

    explicit clump(const kernels::taylor_site& at) : site(at) {
        std::minstd_rand random;
        std::uniform_real_distribution<double> within(-0.5, 0.5);
        for (int i = 0; i < count; ++i) {
            for (int axis = 0; axis < 3; ++axis)
                columns[axis][i] = at.centre[axis] + at.size * within(random);
            columns[3][i] = 1 + 0.1 * within(random);
            columns[4][i] = 1 + within(random);
        }
    }

    [[nodiscard]] kernels::point_columns points() const {
        return {{columns[0].data(), columns[1].data(), columns[2].data()}, count};
    }
};

/// By P2M, M2L to a node about the targets', L2L and L2P. Columns hold the potential, then the gradient.
std::vector<double> expanded_field(kernels::smoothed_form form, bool on_targets, const clump& from,
                                   const clump& to) {
    const kernels::taylor_kernels& taylor = kernels::table_for(isa::automatic).taylor;
    const kernels::taylor_tables& tables = farfield::taylor_tables();
    const int order = from.site.order;
    const int size = kernels::block_start(kernels::highest_taylor_order, kernels::most_width_terms);
    buffer<double> scratch(kernels::taylor_scratch(order, size));
    std::vector<double> multipole(size);
    std::vector<double> local(size);
    const double* const strengths = from.columns[4].data();
    taylor.p2m(tables, from.site, {from.points(), from.columns[3].data()}, &strengths, 1, scratch.data(),
               multipole.data());
    const double parent_size = 1.25 * to.site.size;
    for (int j = 0; j < from.site.width_terms; ++j) {
        const int start = kernels::block_start(order, j);
        const kernels::taylor_pair pair{
            {to.site.centre[0], to.site.centre[1] - 0.2 * parent_size, to.site.centre[2]},
            1,
            from.site.size,
            &multipole[on_targets ? 0 : start],
            0,
            on_targets ? order : order - j,
            order - j};
        taylor.m2l(tables, {form, j, &pair, 1, 1, parent_size, &local[on_targets ? start : 0], 0},
                   scratch.data());
    }
    for (int j = 0; j < to.site.width_terms; ++j)
        farfield::shift_local(&local[kernels::block_start(order, j)], order - j, {0, 0.2, 0}, 1 / 1.25);
    std::vector<double> field(4 * clump::count);
    taylor.l2p(tables, to.site, local.data(), {to.points(), field.data(), clump::count, 1},
               to.columns[3].data(), scratch.data());
    return field;
}

/// Of the gradient at the worst target, over its size.
double error_at_order(kernels::smoothed_form form, bool on_targets, double distance, int order) {
    const int width_terms = std::min(order - 1, kernels::most_width_terms);
    const clump from({{0, 0, 0}, 0.04 * distance, 1, order, width_terms});
    const clump to({{0.6 * distance, 0, -0.8 * distance}, 0.05 * distance, 1, order, width_terms});
    const std::vector<double> field = expanded_field(form, on_targets, from, to);
    double worst = 0;
    for (int i = 0; i < clump::count; ++i) {
        std::array<double, 3> exact{};
        for (int k = 0; k < clump::count; ++k) {
            std::array<double, 3> d{};
            for (int axis = 0; axis < 3; ++axis) d[axis] = to.columns[axis][i] - from.columns[axis][k];
            const double width = std::sqrt(on_targets ? to.columns[3][i] : from.columns[3][k]);
            const double pull =
                from.columns[4][k] * reference_ladder(form, std::hypot(d[0], d[1], d[2]), width)[1];
            for (int axis = 0; axis < 3; ++axis) exact[axis] -= pull * d[axis];
        }
        const auto miss = [&](int axis) { return field[(1 + axis) * clump::count + i] - exact[axis]; };
        worst =
            std::max(worst, std::hypot(miss(0), miss(1), miss(2)) / std::hypot(exact[0], exact[1], exact[2]));
    }
    return worst;
}

void expect_convergence(kernels::smoothed_form form, std::initializer_list<double> distances) {
    for (const double distance : distances) {
        for (const bool on_targets : {false, true}) {
            SCOPED_TRACE(testing::Message()
                         << "profile " << static_cast<int>(form.radial) << ", at " << distance
                         << (on_targets ? " target widths" : " source widths"));
            EXPECT_LT(error_at_order(form, on_targets, distance, 7),
                      0.01 * error_at_order(form, on_targets, distance, 3));
            EXPECT_LT(error_at_order(form, on_targets, distance, 19), 1e-11);
        }
    }
}

}  // namespace

TEST(taylor, smooth_kernels_converge_to_rounding_inside_and_outside_the_width) {
    for (const profile radial : {profile::plummer, profile::winckelmans, profile::blob})
        expect_convergence({radial, false}, {0.01, 0.5, 2, 5, 12});
}

TEST(taylor, so_does_the_spline_between_its_joints) {
    expect_convergence({profile::spline, false}, {0.2, 0.75, 2});
}

TEST(taylor, so_do_algebraic_residuals) {
    for (const profile radial : {profile::plummer, profile::winckelmans})
        expect_convergence({radial, true}, {2, 5});
}

}  // namespace halofmm::test
