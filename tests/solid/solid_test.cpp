#include <gtest/gtest.h>

#include <halofmm/harmonics.hpp>
#include <halofmm/solid.hpp>

#include <cstdint>
#include <numeric>

#include "tests/common/reference_translation.hpp"

namespace halofmm {
namespace {

solid<double> counting_solid(std::size_t order, std::size_t dimension) {
    solid<double> s(order, dimension);
    std::iota(s.memptr(), s.memptr() + dimension * order * (order + 1), 0.0);
    return s;
}

template <class real>
std::vector<real> values_of(const solid<real>& s) {
    return {s.memptr(), s.memptr() + s.dimension() * s.order() * (s.order() + 1)};
}

TEST(solid, has_the_documented_layout) {
    const solid<double> s = counting_solid(5, 2);
    EXPECT_EQ(s.re(4, 2), 22);
    EXPECT_EQ(s.im(2, 1), 10);
    EXPECT_EQ(s.im(4, 4, 1), 59);
}

TEST(solid, starts_as_zeros_with_padding_for_the_kernels) {
    EXPECT_EQ(solid<float>().order(), 0U);
    EXPECT_EQ(solid<float>().dimension(), 1U);
    const solid<float> s(3, 2);
    EXPECT_EQ(std::count(s.memptr(), s.memptr() + 24 + kernels::solid_padding, 0),
              24 + kernels::solid_padding);
}

TEST(solid, copies_moves_and_resizes) {
    solid<double> original = counting_solid(3, 2);
    solid<double> copy = original;
    original.zeros();
    EXPECT_EQ(values_of(original), std::vector<double>(24));
    const double* memory = copy.memptr();
    solid<double> moved = std::move(copy);
    EXPECT_EQ(moved.memptr(), memory);
    original = moved;
    EXPECT_EQ(values_of(original), values_of(counting_solid(3, 2)));
    moved.reinit(3, 2);
    EXPECT_EQ(values_of(moved), std::vector<double>(24));
    moved.resize(7);
    EXPECT_EQ(values_of(moved).size(), 56U);
}

TEST(solid, a_failed_resize_changes_nothing) {
    solid<double> s = counting_solid(3, 1);
    EXPECT_THROW(s.resize(SIZE_MAX), std::bad_alloc);
    EXPECT_THROW(s.resize(std::size_t(1) << 32U), std::bad_alloc);
    EXPECT_THROW(s.reinit(2, SIZE_MAX / 2), std::bad_alloc);
    EXPECT_EQ(values_of(s), values_of(counting_solid(3, 1)));
}

TEST(solid, dot_pairs_all_components_and_pads_the_lower_order) {
    solid<double> a(2, 2);
    solid<double> b(3, 3);
    a.re(0, 0, 0) = 2;
    a.im(1, 1, 1) = 3;
    b.re(0, 0, 1) = 5;
    b.im(1, 1, 2) = 7;
    b.re(2, 0, 0) = 11;
    std::vector<double> result(6, -1);
    dot(a, b, result.data());
    EXPECT_EQ(result, (std::vector<double>{0, 10, 0, 0, 0, 42}));
    dot(b, a, result.data());
    EXPECT_EQ(result, (std::vector<double>{0, 0, 10, 0, 0, 42}));
}

TEST(solid, fmadd_scales_all_components_or_each) {
    solid<double> sum(1, 2);
    fmadd(2.0, counting_solid(1, 2), sum);
    fmadd(std::array{10.0, 100.0}.data(), counting_solid(1, 2), sum);
    EXPECT_THROW(fmadd(1.0, counting_solid(2, 2), sum), std::logic_error);
    EXPECT_THROW(fmadd(1.0, counting_solid(1, 1), sum), std::logic_error);
    EXPECT_EQ(values_of(sum), (std::vector<double>{0, 12, 204, 306}));
}

/// Within a tolerance of the largest entry of each degree, in the norm that rotations keep.
template <class real, class Expected>
void expect_harmonics(const solid<real>& found, int d, bool singular, Expected expected, double tolerance) {
    for (int n = 0; n < int(found.order()); ++n) {
        reference::wide error = 0;
        reference::wide size = 0;
        for (int m = 0; m <= n; ++m) {
            const reference::complex value(found.re(n, m, d), found.im(n, m, d));
            error += std::abs(value - expected(n, m)) * reference::weight(singular, n, m);
            size += std::abs(expected(n, m)) * reference::weight(singular, n, m);
        }
        EXPECT_LE(error, tolerance * size) << "degree " << n << ", component " << d;
    }
}

TEST(harmonics, agree_with_the_legendre_functions) {
    for (const reference::shift at : {reference::shift{1.5, -2, 1.25}, {0, 0, -3}, {-2, 3, 0}}) {
        const auto regular = reference::harmonics(false, 86, at);
        const auto singular = reference::harmonics(true, 86, at);
        expect_harmonics(harmonics::R<double>(86, at[0], at[1], at[2]), 0, false, regular, 1e-12);
        expect_harmonics(harmonics::S<double>(86, at[0], at[1], at[2]), 0, true, singular, 1e-12);
        expect_harmonics(harmonics::R<float>(18, at[0], at[1], at[2]), 0, false, regular, 1e-7);
        expect_harmonics(harmonics::S<float>(18, at[0], at[1], at[2]), 0, true, singular, 1e-7);
    }
}

TEST(harmonics, gradients_agree_with_central_differences) {
    constexpr reference::wide step = 1e-7L;
    for (const bool singular : {false, true}) {
        const auto found = singular ? harmonics::dS(12, 1.5, -2.0, 1.25) : harmonics::dR(12, 1.5, -2.0, 1.25);
        for (int d = 0; d < 3; ++d) {
            const auto moved = [&](reference::wide by) {
                reference::shift at{1.5, -2, 1.25};
                at[d] += by;
                return reference::harmonics(singular, 12, at);
            };
            const auto slope = [ahead = moved(step), behind = moved(-step)](int n, int m) {
                return (ahead(n, m) - behind(n, m)) / (2 * step);
            };
            expect_harmonics(found, d, singular, slope, 1e-10);
        }
    }
}

TEST(harmonics, expand_the_inverse_distance) {
    double found = 0;
    dot(harmonics::S(40, 3.1, 4.2, -11.7), harmonics::R(40, 0.1, 0.2, 0.3), &found);
    EXPECT_NEAR(found, 1.0 / 13, 1e-16);
    EXPECT_EQ(values_of(harmonics::R(2, 0.0, 0.0, 0.0)), (std::vector<double>{1, 0, 0, 0, 0, 0}));
    EXPECT_EQ(harmonics::dS(0, 1.0, 2.0, 3.0).order(), 0U);
}

}  // namespace
}  // namespace halofmm
