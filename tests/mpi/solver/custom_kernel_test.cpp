#include <atomic>
#include <numeric>

#include "tests/mpi/method_harness.hpp"

namespace halofmm::test {
namespace {

/// Two rows and three columns, with no symmetry and a length of its own.
std::array<vec3, 2> lopsided(const vec3& d) {
    const double r = length(d);
    return {{{1 / r, (d[0] + 0.5 * d[1]) / (r * r), std::exp(-r) * d[2] / r},
             {std::log(r), 0, (d[0] - d[2]) / (r + 1)}}};
}

double coulomb(const vec3& d) { return 1 / length(d); }

/// Solves with random strengths, and returns the relative L2 error of some of this rank's targets.
template <class Function>
double error_of(solver& fmm, const cloud& input, Function function, bool finite_at_zero = false) {
    using matrix = detail::matrix_of<Function>;
    constexpr std::size_t rows = std::tuple_size_v<matrix>;
    using strength = typename matrix::value_type;
    dice d(9);
    std::vector<strength> strengths(input.positions.size());
    for (strength& each : strengths) std::ranges::generate(each, [&] { return d.uniform() - 0.5; });
    const auto mine = dealer{}(input.positions);
    std::vector<std::array<double, rows>> found(mine.size());
    fmm.set_sources(mine);
    fmm.evaluate(dealer{}(strengths), {.potential = found});
    double miss = 0;
    double size = 0;
    for (std::size_t i = 0; i < mine.size(); i += 17) {
        std::array<double, rows> exact{};
        for (std::size_t j = 0; j < strengths.size(); ++j) {
            if (mine[i] == input.positions[j] && !finite_at_zero) continue;
            const matrix k = detail::as_matrix(function(mine[i] + -1 * input.positions[j]));
            for (std::size_t a = 0; a < rows; ++a)
                exact[a] += std::inner_product(k[a].begin(), k[a].end(), strengths[j].begin(), 0.0);
        }
        for (std::size_t a = 0; a < rows; ++a)
            miss = std::hypot(miss, found[i][a] - exact[a]), size = std::hypot(size, exact[a]);
    }
    return miss / size;
}

/// In units far from ours.
cloud stretched(cloud input, double factor) {
    for (vec3& p : input.positions) p = factor * p;
    return input;
}

}  // namespace

TEST(custom, a_matrix_without_symmetry_holds_by_chebyshev_and_directly) {
    const cloud input = stretched(make_cloud("cube", 2000), 7);
    for (const method which : {method::chebyshev, method::direct}) {
        solver fmm(MPI_COMM_WORLD, custom_kernel(lopsided),
                   {.tol = 1e-3, .method = which, .leaf_size = 64, .check = 0});
        EXPECT_LT(error_of(fmm, input, lopsided), which == method::direct ? 1e-14 : 1e-3);
    }
}

TEST(custom, a_homogeneous_elliptic_kernel_holds_by_every_method_in_any_units) {
    const auto dipole = [](const vec3& d) { return (d[0] - 2 * d[2]) / (length(d) * dot(d, d)); };
    const custom_kernel what(dipole, {.degree = -2, .elliptic = true});
    for (const method which : {method::ki_fft, method::ki_svd, method::chebyshev}) {
        solver fmm(MPI_COMM_WORLD, what, {.tol = 1e-3, .method = which, .leaf_size = 24, .check = 0});
        EXPECT_LT(error_of(fmm, stretched(make_cloud("plummer", 2000), 1e21), dipole), 1e-3);
        EXPECT_LT(error_of(fmm, stretched(make_cloud("heap", 2000), 1e-10), dipole), 1e-3);
    }
}

TEST(custom, nine_rows_fit) {
    const auto tensor = [](const vec3& d) {
        std::array<std::array<double, 1>, 9> k{};
        for (int i = 0; i < 9; ++i) k[i][0] = d[i / 3] * d[i % 3];
        return k;
    };
    solver fmm(MPI_COMM_WORLD, custom_kernel(tensor), {.method = method::direct});
    EXPECT_LT(error_of(fmm, make_cloud("cube", 100), tensor), 1e-14);
}

TEST(custom, a_kernel_that_is_finite_at_zero_counts_coincident_pairs) {
    const auto multiquadric = [](const vec3& d) { return std::sqrt(0.01 + dot(d, d)); };
    solver fmm(MPI_COMM_WORLD, custom_kernel(multiquadric, {.finite_at_zero = true}),
               {.tol = 1e-4, .method = method::chebyshev, .leaf_size = 64});
    EXPECT_LT(error_of(fmm, make_cloud("heap", 1500), multiquadric, true), 1e-4);
}

TEST(custom, false_traits_and_values_that_are_no_numbers_are_refused) {
    const cloud input = make_cloud("cube", 2000);
    const auto solve_by = [&](auto function, const kernel_traits& traits, method which) {
        solver fmm(MPI_COMM_WORLD, custom_kernel(function, traits),
                   {.tol = 1e-5, .method = which, .leaf_size = 64, .check = 0});
        error_of(fmm, input, function);
    };
    const auto root = [](const vec3& d) { return 1 / std::sqrt(length(d)); };
    expect_error("not homogeneous of degree -2",
                 [&] { solve_by(coulomb, {.degree = -2}, method::chebyshev); });
    expect_error("declared to be", [&] { solve_by(coulomb, {}, method::ki_fft); });
    expect_error("is not elliptic",
                 [&] { solve_by(root, {.degree = -0.5, .elliptic = true}, method::ki_fft); });
    expect_error<error>("NaN or infinite", [&] {
        solve_by([](const vec3& d) { return std::log(d[0]); }, {}, method::chebyshev);
    });
}

// The rounds fail ever later: in the making of operators, the passes, the near field and the check.
TEST(custom, an_exception_on_one_thread_of_one_rank_is_the_same_error_on_all_and_the_solver_goes_on) {
    std::atomic<std::int64_t> calls_left = -1;
    const auto fragile = [&](const vec3& d) {
        if (calls_left.fetch_sub(1, std::memory_order_relaxed) == 0)
            throw std::domain_error("out of my range");
        return coulomb(d);
    };
    const cloud input = make_cloud("cube", 900);
    const int last = size_of() - 1;
    const std::string words =
        "out of my range" + (last > 0 ? " (on rank " + std::to_string(last) + ")" : std::string());
    for (const method which : {method::ki_fft, method::ki_svd, method::direct}) {
        const auto fresh = [&] {
            return solver(MPI_COMM_WORLD, custom_kernel(fragile, {.degree = -1, .elliptic = true}),
                          {.tol = 1e-2, .method = which, .leaf_size = 32, .threads = 2});
        };
        solver counted = fresh();
        calls_left = -1;
        error_of(counted, input, coulomb);
        const auto calls = static_cast<double>(-1 - calls_left);
        for (const double share : {0.0, 0.01, 0.1, 0.3, 0.5, 0.7, 0.9, 0.999}) {
            solver fmm = fresh();
            calls_left = rank_in() == last ? static_cast<std::int64_t>(share * calls) : -1;
            expect_error<error>(words, [&] { error_of(fmm, input, coulomb); });
            EXPECT_LT(error_of(fmm, input, coulomb), 1e-2);
        }
    }
}

}  // namespace halofmm::test
