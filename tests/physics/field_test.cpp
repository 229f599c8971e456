#include "src/physics/field.hpp"

#include <gtest/gtest.h>

#include "tests/physics/models.hpp"

namespace halofmm::test {

TEST(field, pending_derivatives_count_towards_a_magnitude) {
    const physics::model model = model_of(gravity{}, {physics::quantity::jerk});
    physics::field values = zero_field(model, 3);
    values.traits[0][2] = 2;                        // v = (2, 0, 0)
    values.values[model.outputs[0].column][2] = 3;  // the jerk so far is (3, 0, 0)
    std::array<double, 2 * physics::derivative_count> pending{};
    pending[7] = 2;                               // the masses' ∂x∂y adds (0, 4, 0)
    pending[physics::derivative_count + 3] = 12;  // the momenta's ∂z adds (0, 0, 12)
    std::array<double, 2> squares{};
    values.squared_magnitudes(0, 1, 2, nullptr, squares.data());
    EXPECT_EQ(squares, (std::array<double, 2>{0, 3 * 3}));
    values.squared_magnitudes(0, 1, 2, pending.data(), squares.data());
    EXPECT_EQ(squares, (std::array<double, 2>{12 * 12, 13 * 13}));
    EXPECT_EQ(values.squared_trait(0, 2), 4);
}

TEST(field, columns_end_in_zeros_that_kernels_may_read) {
    for (const std::size_t size : {0, 1, 8, 250}) {
        physics::columns table(size, 2);
        for (int c = 0; c < 2; ++c) std::fill_n(table[c], size, 1.0);
        for (int c = 0; c < 2; ++c)
            EXPECT_EQ(std::count(table[c] + size, table[c] + size + kernels::particle_padding, 0.0),
                      kernels::particle_padding);
    }
}

}  // namespace halofmm::test
