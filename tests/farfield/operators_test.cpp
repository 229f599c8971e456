#include <gtest/gtest.h>

#include <random>

#include "src/farfield/interpolated/operators/symmetry.hpp"
#include "tests/farfield/workshop.hpp"

namespace halofmm::farfield {
namespace {

using test::length;
using test::plain_kernel;

/// Harmonic, and with none of the cube's symmetries.
cell_kernel slanted_dipole() {
    return plain_kernel("dipole", -2,
                        [](const point& d) { return (d[0] + 2 * d[1] - 3 * d[2]) / std::pow(length(d), 3); });
}

cell_kernel stokeslet() {
    return plain_kernel("stokeslet", -1, [](const point& d) {
        const double r = length(d);
        std::array<point, 3> k{};
        for (int i = 0; i < 9; ++i)
            k[i / 3][i % 3] = (i % 4 == 0 ? 1 / r : 0) + d[i / 3] * d[i % 3] / (r * r * r);
        return k;
    });
}

/// Three rows and one column.
cell_kernel electric_field() {
    return plain_kernel("field", -2, [](const point& d) {
        const double cube = length(d) * length(d) * length(d);
        return std::array<std::array<double, 1>, 3>{{{d[0] / cube}, {d[1] / cube}, {d[2] / cube}}};
    });
}

matrix random_numbers(int rows, int columns, unsigned seed) {
    std::mt19937 random(seed);
    matrix numbers(rows, columns);
    std::generate_n(numbers.data(), numbers.size(),
                    [&] { return std::uniform_real_distribution(-1.0, 1.0)(random); });
    return numbers;
}

point_list random_points(int count, unsigned seed) {
    const matrix numbers = random_numbers(3, count, seed);
    point_list points(count);
    for (int i = 0; i < count; ++i) points.set(i, {numbers(0, i), numbers(1, i), numbers(2, i)});
    return points;
}

double relative_difference(matrix found, const matrix& expected) {
    for (std::size_t i = 0; i < found.size(); ++i) found.data()[i] -= expected.data()[i];
    return norm(found) / norm(expected);
}

/// From the particles of one cell up to its parent, across, and down to the particles of a child of the other
/// parent.
double error_through_two_levels(const cell_kernel& kernel, const recipe& how) {
    test::workshop shop;
    const level_operators& made = shop.store.get(kernel, how);
    const basis& nodes = *made.basis;
    constexpr triple transfer{2, -1, 0};
    constexpr int source_digit = 6;
    constexpr int target_digit = 3;
    const point_list sources = random_points(20, 1);
    const point_list targets = random_points(30, 2);
    const matrix strengths = random_numbers(20, kernel.source_components, 3);

    matrix moments(nodes.moment_size(), 2);
    matrix multipoles(nodes.multipole_size(), 2);
    nodes.add_moments(sources.with_strengths(strengths.data()), moments.column(0));
    nodes.make_multipoles(moments, multipoles);
    nodes.add_children(source_digit, multipoles.all().slice(0, 1), moments.all().slice(1, 1));
    nodes.make_multipoles(moments, multipoles);
    transfer_lists lists;
    lists.source_columns = {1};
    lists.add_group({{{0, 0}}}, {{{0, place_of(transfer)}}});
    matrix values(nodes.value_size(), 2);
    matrix expansions(nodes.expansion_size(), 2);
    made.m2l->apply(lists, multipoles, values, shop.pool);
    nodes.make_expansions(values, expansions);
    nodes.add_parents(target_digit, expansions.all().slice(0, 1), values.all().slice(1, 1));
    nodes.make_expansions(values, expansions);
    matrix found(30, kernel.target_components);
    nodes.add_field(expansions.column(1), targets.with_field(found.data()));

    point apart{};
    for (int axis = 0; axis < 3; ++axis)
        apart[axis] =
            4 * transfer[axis] + octant_signs(target_digit)[axis] - octant_signs(source_digit)[axis];
    matrix expected(30, kernel.target_components);
    kernel.add_field(sources.with_strengths(strengths.data()),
                     targets.moved(1, apart).with_field(expected.data()));
    return relative_difference(found, expected);
}

TEST(operators, every_method_converges_for_scalar_and_matrix_kernels_with_and_without_symmetry) {
    for (const cell_kernel& kernel : {test::coulomb(), slanted_dipole(), stokeslet(), electric_field()}) {
        for (const method which : {method::ki_fft, method::ki_svd, method::chebyshev}) {
            SCOPED_TRACE(kernel.name + " by " + physics::word_for(which));
            const double rough = error_through_two_levels(kernel, {which, 3});
            const double fine = error_through_two_levels(kernel, {which, 5});
            EXPECT_LT(fine, 2e-3);
            EXPECT_LT(fine, rough / 8);
        }
    }
}

TEST(operators, equivalent_densities_reach_eleven_digits) {
    EXPECT_LT(error_through_two_levels(test::coulomb(), {method::ki_fft, 12}), 1e-11);
}

TEST(operators, the_fft_gives_the_plain_sum_for_any_number_of_siblings_on_every_instruction_set) {
    const cell_kernel kernel = electric_field();
    transfer_lists lists;
    std::vector<placed_cell> sources;
    for (std::uint32_t i = 0; i < 216; i += 5) {
        const auto n = static_cast<int>(i);
        sources.push_back({i / 5, place_of({n / 36 - 3, n / 6 % 6 - 3, n % 6 - 3})});
        lists.source_columns.push_back(i);
    }
    std::uint32_t targets = 0;
    for (int count = 1; count <= 8; ++count) {
        std::vector<placed_cell> siblings(count);
        for (int digit = 0; digit < count; ++digit)
            siblings[digit] = {targets++, place_step({digit & 1, digit >> 1 & 1, digit >> 2})};
        lists.add_group(siblings, sources);
    }
    const auto translated = [&](isa set, bool tabulated) {
        test::workshop shop("", set);
        const level_operators& made = shop.store.get(kernel, {method::ki_fft, 3, tabulated});
        matrix values(made.basis->value_size(), static_cast<int>(targets));
        made.m2l->apply(lists, random_numbers(made.basis->multipole_size(), 216, 4), values, shop.pool);
        return values;
    };
    const matrix expected = translated(isa::generic, false);
    for (const isa set : available_isas())
        EXPECT_LT(relative_difference(translated(set, true), expected), 1e-14);
}

TEST(operators, symmetries_are_found_and_not_assumed) {
    std::vector<triple> transfers;
    for (int place = 0; place < place_count; ++place) {
        if (!touches(place)) transfers.push_back(transfer_at(place));
    }
    const auto distinct = [&](const cell_kernel& kernel) {
        return kernel_symmetry(kernel).classify(transfers).distinct.size();
    };
    EXPECT_EQ(distinct(test::coulomb()), 16U);
    EXPECT_EQ(distinct(stokeslet()), 16U);
    EXPECT_EQ(distinct(electric_field()), 16U);
    EXPECT_EQ(distinct(slanted_dipole()), 316U);
    EXPECT_TRUE(is_reciprocal(stokeslet()));
    EXPECT_FALSE(is_reciprocal(slanted_dipole()));
}

}  // namespace
}  // namespace halofmm::farfield
