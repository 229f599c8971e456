#include "src/physics/interaction.hpp"

#include <gtest/gtest.h>

#include <halofmm/errors.hpp>

#include "src/physics/custom_pairs.hpp"
#include "tests/physics/models.hpp"

namespace halofmm::test {
namespace {

using kernels::profile;

/// The potential and the gradient are exact, and the Hessian is a little generous.
void expect_sizes(const physics::term_sizes& found, const ladder& f, double r) {
    const physics::by_derivative exact = norms_of(f, r);
    EXPECT_NEAR(found[0], exact[0], 1e-14 * exact[0]);
    EXPECT_NEAR(found[1], exact[1], 1e-14 * exact[1]);
    EXPECT_GE(found[2], 0.5 * exact[2]);
    EXPECT_LE(found[2], 2 * exact[2]);
}

/// 1 + Pₖ at r widths.
template <class real, bool Permuted>
double share_of_point(const kernels::blob_table<real, Permuted>& table, int k, double r) {
    const int piece = std::min(static_cast<int>(r / table.step), table.pieces - 1);
    double sum = 0;
    for (int term = (k + 1) * table.terms; term-- > k * table.terms;)
        sum = sum * (r / table.step - piece - 0.5) +
              table.numbers[term * table.term_stride + piece * table.piece_stride];
    return 1 + sum;
}

template <class real, bool Permuted>
void expect_gaussian_core(const kernels::blob_and_tail<real, Permuted>& tables, double tol) {
    for (int step = 0; step < 400; ++step) {
        const double r = 0.03 * step;
        const double held = std::max(r, tables.whole.flat);
        for (int k = 0; k < 4; ++k) {
            SCOPED_TRACE(testing::Message() << "r " << r << ", k " << k);
            const double exact = gaussian_core(r, 1)[k] / std::array{1, 1, 3, 15}[k];
            ASSERT_NEAR(share_of_point(tables.whole, k, r) / std::pow(held, 2 * k + 1) / exact, 1, tol);
            ASSERT_NEAR(share_of_point(tables.tail, k, r), exact * std::pow(r, 2 * k + 1), tol / 10);
        }
    }
}

}  // namespace

TEST(interaction, widths_choose_the_profile) {
    EXPECT_EQ(plain_pair(gravity{}).radial, profile::singular);
    EXPECT_EQ(plain_pair(gravity{}, true).radial, profile::spline);
    EXPECT_EQ(plain_pair(vortex{}).radial, profile::singular);
    EXPECT_EQ(plain_pair(vortex{}, true).radial, profile::blob);
    EXPECT_EQ(plain_pair(vortex{.core = core::singular}, true).radial, profile::singular);
    EXPECT_THROW(plain_pair(vortex{.core = core::gaussian}), input_error);
    EXPECT_TRUE(plain_pair(gravity{}, true).spares_self);
    EXPECT_FALSE(plain_pair(vortex{}, true).spares_self);
}

TEST(interaction, lengths_and_wavenumbers_follow_the_unit) {
    EXPECT_EQ(physics::interaction(laplace{}, false, tree::periodic_box({3, 0, 1}), 4).space.periods(),
              (tree::point{12, 0, 4}));
    EXPECT_EQ(physics::interaction(yukawa{2}, false, {}, 4).wavenumber, 0.5);
    EXPECT_EQ(physics::interaction(helmholtz{2}, false, {}, 4).wavenumber, 0.5);
    EXPECT_EQ(physics::interaction(gaussian{2}, false, {}, 4).wavenumber, 0.125);
    EXPECT_EQ(physics::interaction(vortex{}, true, {}, 4).width2(0.5), 4);
    EXPECT_DOUBLE_EQ(physics::interaction(gravity{}, true, {}, 4).width2(0.5), 4 * 2.8 * 2.8);
}

TEST(interaction, sizes_are_those_of_one_term) {
    for (const double r : {0.01, 1.0, 7.0}) {
        SCOPED_TRACE(r);
        expect_sizes(plain_pair(laplace{}).sizes_at(r * r, 0), newtonian(r), r);
        const double screened = std::exp(-2 * r) / r;
        expect_sizes(
            plain_pair(yukawa{2}).sizes_at(r * r, 0),
            {screened, screened * (1 + 2 * r) / (r * r), screened * (3 + 6 * r + 4 * r * r) / std::pow(r, 4)},
            r);
        const double bell = std::exp(-r * r / 4);
        expect_sizes(plain_pair(gaussian{2}).sizes_at(r * r, 0), {bell, bell / 2, bell / 4}, r);
    }
    EXPECT_EQ(plain_pair(laplace{}).sizes_at(0, 0), physics::term_sizes{});
    EXPECT_EQ(plain_pair(gravity{}, true).sizes_at(9, 16)[0], 0.2);
}

TEST(interaction, an_algebraic_tail_is_the_leading_difference_from_a_point) {
    constexpr double r = 50;
    for (const core shape : {core::rosenhead, core::winckelmans}) {
        const physics::algebraic_tail tail = plain_pair(vortex{.core = shape}, true).tail().value();
        ladder f = shape == core::rosenhead ? plummer_softened(r, 1) : winckelmans_core(r, 1);
        if (shape == core::winckelmans) f[0] = (r * r + 1.5) / std::pow(r * r + 1, 1.5);
        for (int k = 0; k < 3; ++k)
            EXPECT_NEAR(norms_off_newtonian(f, r)[k] * std::pow(r, tail.power + k + 1) / tail.size[k], 0.99,
                        0.01)
                << k;
    }
    EXPECT_FALSE(plain_pair(gravity{}, true).tail());
    EXPECT_FALSE(plain_pair(vortex{}, true).tail());
}

TEST(interaction, polynomials_give_the_gaussian_core_to_rounding) {
    const kernels::blob_tables& fits = *plain_pair(vortex{}, true).law(kernels::action::curl).blob;
    expect_gaussian_core<float, true>(fits, 3e-6), expect_gaussian_core<float, false>(fits, 3e-6);
    expect_gaussian_core<double, true>(fits, 1e-13), expect_gaussian_core<double, false>(fits, 1e-13);
}

TEST(interaction, a_custom_kernel_must_have_the_degree_that_it_claims) {
    const auto inverse_cube = [](const std::array<double, 3>& d) {
        return std::pow(std::hypot(d[0], d[1], d[2]), -3);
    };
    EXPECT_NO_THROW(physics::check_traits(custom_kernel(inverse_cube, {.degree = -3})));
    EXPECT_THROW(physics::check_traits(custom_kernel(inverse_cube, {.degree = -2})), input_error);
}

TEST(interaction, a_custom_kernel_sees_the_callers_lengths) {
    const kernel along_x = custom_kernel([](const std::array<double, 3>& d) { return d[0]; });
    const physics::interaction pair(along_x, false, {}, 4);
    const std::array<double, 3> source{4, 0, 0};
    const std::array<double, 3> target{12, 1, 1};
    const double strength = -5;
    EXPECT_EQ(physics::custom_magnitude(pair, source.data(), &strength, target.data()), 10);
}

}  // namespace halofmm::test
