// All four rules of the promise, at every target and for every kernel, on shapes that the error model was not
// calibrated on. The check is off.
#include "tests/common/mixture_scenes.hpp"
#include "tests/mpi/method_harness.hpp"

namespace halofmm::test {
namespace {

/// Each test and each number of ranks has seeds of its own.
void expect_on_mixtures(const scene_maker& make, int seeds, std::initializer_list<double> tols,
                        options settings = {.leaf_size = 24}) {
    const unsigned char test = testing::UnitTest::GetInstance()->current_test_info()->name()[0];
    settings.check = 0;
    settings.cache = common_cache();
    for (unsigned seed = 1000 * test + 100 * size_of(); seeds-- > 0; ++seed) {
        const scene input = make(seed, 2000);
        const scene_judge exact(input, input.targets().size());
        for (const double tol : tols) {
            SCOPED_TRACE(testing::Message() << "seed " << seed << ", tol " << tol);
            settings.tol = tol;
            exact.expect_promise(solve_scene(input, settings).fields, tol);
        }
    }
}

constexpr std::initializer_list<double> usual_tols{1e-2, 1e-3, 1e-6, 1e-9};
constexpr std::initializer_list<double> cell_tols{1e-3, 1e-5};

}  // namespace

TEST(mixtures, charges) { expect_on_mixtures(charges, 12, usual_tols); }
TEST(mixtures, double_layers) { expect_on_mixtures(double_layers, 8, {1e-2, 1e-3, 1e-6}); }
TEST(mixtures, point_masses) { expect_on_mixtures(stars({.G = 2}, 0), 12, usual_tols); }
TEST(mixtures, spline_softening) { expect_on_mixtures(stars({}, 0.02), 6, usual_tols); }
TEST(mixtures, masses_with_plummer_softening) {
    expect_on_mixtures(stars({.softening_kernel = softening_kernel::plummer}, 1e-3), 6, usual_tols);
}
TEST(mixtures, vortices_of_each_core) {
    for (const core shape : {core::singular, core::gaussian, core::winckelmans, core::rosenhead}) {
        SCOPED_TRACE(static_cast<int>(shape));
        const double sigma = shape == core::singular ? 0 : 2e-3;
        expect_on_mixtures(vortices({.core = shape, .sigma = sigma}), 4, {1e-3, 1e-6});
    }
}
TEST(mixtures, wide_softening) {
    for (const softening_kernel kernel : {softening_kernel::spline, softening_kernel::plummer}) {
        SCOPED_TRACE(static_cast<int>(kernel));
        expect_on_mixtures(smoothed(stars({.softening_kernel = kernel}, 0)), 14, {1e-3, 1e-6});
    }
}
TEST(mixtures, a_target_on_the_rim_beyond_the_highest_taylor_order) {
    const scene input = smoothed(stars({.softening_kernel = softening_kernel::plummer}, 0))(119105, 2000);
    const options settings{.tol = 1e-6, .leaf_size = 24, .check = 0};
    scene_judge(input, input.targets().size())
        .expect_promise(solve_scene(input, settings).fields, settings.tol);
}
TEST(mixtures, overlapping_cores) {
    for (const core shape : {core::gaussian, core::winckelmans, core::rosenhead}) {
        SCOPED_TRACE(static_cast<int>(shape));
        expect_on_mixtures(smoothed(vortices({.core = shape})), 14, {1e-3, 1e-6});
    }
}
TEST(mixtures, in_single_precision) {
    for (const scene_maker& make : {scene_maker(charges), stars({}, 0)})
        expect_on_mixtures(make, 4, {1e-3, 1e-5}, {.precision = precision::float32, .leaf_size = 24});
}
TEST(mixtures, in_a_periodic_cube) {
    for (const scene_maker& make : {scene_maker(charges), stars({}, 0.02)})
        expect_on_mixtures(periodic(make), 2, {1e-3, 1e-6});
}

TEST(mixtures, yukawa) {
    expect_on_mixtures(on_cells(yukawa{3}, 2), 2, cell_tols, {.method = method::ki_fft, .leaf_size = 60});
}
TEST(mixtures, helmholtz) {
    expect_on_mixtures(on_cells(helmholtz{1}, 0.3), 2, cell_tols,
                       {.method = method::ki_fft, .leaf_size = 60});
}
TEST(mixtures, stokes) {
    expect_on_mixtures(on_cells(stokes{}, 8), 2, cell_tols, {.method = method::ki_fft, .leaf_size = 60});
}
TEST(mixtures, gaussian) {
    expect_on_mixtures(on_cells(gaussian{0.5}, 1), 2, cell_tols,
                       {.method = method::chebyshev, .leaf_size = 60});
}
TEST(mixtures, inverse_square) {
    expect_on_mixtures(on_cells(inverse_square{}, 8), 2, cell_tols,
                       {.method = method::chebyshev, .leaf_size = 60});
}

}  // namespace halofmm::test
