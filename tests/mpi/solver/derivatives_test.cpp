// Outputs that are derivatives of others, against finite differences of the solver's own results.
#include "tests/mpi/scene_harness.hpp"

namespace halofmm::test {
namespace {

constexpr double difference_step = 1e-6;

/// Central differences of all outputs while `move(scene, step)` changes the scene.
template <class Move>
named_numbers rates_of(const scene& input, Move move) {
    std::array<named_numbers, 2> sides;
    for (int side = 0; side < 2; ++side) {
        scene moved = input;
        move(moved, (2 * side - 1) * difference_step);
        sides[side] = solve_scene(moved, {.tol = 1e-13, .leaf_size = 32, .check = 0}).fields;
    }
    for (auto& [name, values] : sides[1]) {
        for (std::size_t i = 0; i < values.size(); ++i)
            values[i] = (values[i] - sides[0][name][i]) / (2 * difference_step);
    }
    return sides[1];
}

named_numbers rates_along(const scene& input, int axis) {
    return rates_of(input, [axis](scene& moved, double step) {
        for (vec3& p : moved.separate_targets) p[axis] += step;
    });
}

/// `found` has rows of `width`, of which the columns `picked` should be `factor` times `rates`.
void expect_rates(const std::vector<double>& found, std::size_t width, const std::vector<int>& picked,
                  const std::vector<double>& rates, double factor = 1) {
    std::array<double, 2> squares{};
    for (std::size_t i = 0; i < rates.size(); ++i) {
        const double value = found[i / picked.size() * width + picked[i % picked.size()]];
        squares = {squares[0] + std::pow(value - factor * rates[i], 2), squares[1] + value * value};
    }
    MPI_Allreduce(MPI_IN_PLACE, squares.data(), 2, MPI_DOUBLE, MPI_SUM, MPI_COMM_WORLD);
    EXPECT_LT(std::sqrt(squares[0] / squares[1]), 1e-6);
}

cloud probed_cube() {
    cloud input = make_cloud("heavy_cube", 1500);
    input.separate_targets = make_cloud("cube", 150, 2).positions;
    return input;
}

named_numbers fields_of(const scene& input) {
    return solve_scene(input, {.tol = 1e-10, .leaf_size = 32, .check = 0}).fields;
}

}  // namespace

TEST(derivatives, the_gradient_and_the_hessian_follow_from_the_potential) {
    const std::array<std::vector<int>, 3> hessian_rows{{{0, 3, 4}, {3, 1, 5}, {4, 5, 2}}};
    std::vector scenes{
        laplace_scene(probed_cube(), 0.1), laplace_scene(probed_cube(), 0.1),
        gravity_scene(probed_cube(), {.G = 2, .softening = 0.04}),
        gravity_scene(probed_cube(), {.softening = 0.04, .softening_kernel = softening_kernel::plummer})};
    scenes[1].periods = cube_of(1);
    for (const scene& input : scenes) {
        const named_numbers found = fields_of(input);
        const std::string slope = input.outputs[1];
        const double sign = slope == "gradient" ? 1 : -1;
        for (int axis = 0; axis < 3; ++axis) {
            const named_numbers rates = rates_along(input, axis);
            expect_rates(found.at(slope), 3, {axis}, rates.at("potential"), sign);
            expect_rates(found.at("hessian"), 6, hessian_rows[axis], rates.at(slope), sign);
        }
    }
}

TEST(derivatives, a_dipole_is_a_charge_that_has_moved) {
    scene input = laplace_scene(probed_cube(), 1);
    const named_numbers rates = rates_of(input, [](scene& moved, double step) {
        for (std::size_t i = 0; i < moved.positions.size(); ++i)
            moved.positions[i] = moved.positions[i] + step * moved.dipoles[i];
        moved.dipoles.clear();
    });
    input.strengths.clear();
    expect_rates(fields_of(input).at("potential"), 1, {0}, rates.at("potential"));
}

TEST(derivatives, the_jerk_is_the_rate_of_the_acceleration) {
    for (const softening_kernel shape : {softening_kernel::spline, softening_kernel::plummer}) {
        const scene input = gravity_scene(make_cloud("heavy_cube", 1500),
                                          {.G = 2, .softening = 0.03, .softening_kernel = shape});
        const named_numbers rates = rates_of(input, [](scene& moved, double step) {
            for (std::size_t i = 0; i < moved.positions.size(); ++i)
                moved.positions[i] = moved.positions[i] + step * moved.velocities[i];
        });
        expect_rates(fields_of(input).at("jerk"), 3, {0, 1, 2}, rates.at("acceleration"));
    }
}

TEST(derivatives, the_jacobian_and_the_stretching_follow_from_the_velocity) {
    for (const core shape : {core::singular, core::gaussian, core::winckelmans, core::rosenhead}) {
        const scene input = vortex_scene(probed_cube(), {.core = shape, .sigma = 0.04});
        const named_numbers found = fields_of(input);
        for (int axis = 0; axis < 3; ++axis) {
            const std::vector<double> rates = rates_along(input, axis).at("velocity");
            expect_rates(found.at("jacobian"), 9, {axis, 3 + axis, 6 + axis}, rates);
            std::vector<double> along_strength(rates.size() / 3);
            for (std::size_t i = 0; i < rates.size(); ++i)
                along_strength[i / 3] += rates[i] * dealer{}(input.target_vectors)[i / 3][i % 3];
            expect_rates(found.at("stretching"), 3, {axis}, along_strength);
        }
    }
}

}  // namespace halofmm::test
