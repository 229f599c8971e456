// What must hold for any input, tried on seeded random ones. Small and threaded, to suit the sanitizers.
#include <numeric>

#include "tests/mpi/scene_harness.hpp"

namespace halofmm::test {
namespace {

constexpr unsigned property_seeds = 6;
constexpr double property_tol = 1e-5;

/// The kernel follows from the seed, and all else is drawn.
scene random_scene(unsigned seed) {
    dice d(seed);
    const std::array shapes{"cube", "plummer", "disc", "filament", "clumps"};
    const cloud base = make_cloud(shapes[static_cast<std::size_t>(5 * d.uniform())],
                                  500 + static_cast<int>(300 * d.uniform()), seed);
    scene input = seed % 3 == 0   ? laplace_scene(base, 0.1)
                  : seed % 3 == 1 ? gravity_scene(base, {.G = 2})
                                  : vortex_scene(base, {});
    if (seed % 3 > 0) input.widths = random_widths(base.positions.size(), 0.03, seed);
    if (seed % 6 == 3) input.periods = cube_of(3);
    return input;
}

/// All ranks' rows, on every rank.
named_numbers whole_field(const scene& input, const dealer& deal = {}) {
    named_numbers fields =
        solve_scene(
            input, {.tol = property_tol, .leaf_size = 20, .threads = 3, .check = 8, .periods = input.periods},
            deal)
            .fields;
    for (auto& [output, values] : fields) {
        const std::size_t width = width_of(input, output);
        std::vector<double> all(input.positions.size() * width);
        std::ranges::copy(values,
                          all.data() + deal.first(input.positions.size(), rank_in(deal.comm)) * width);
        MPI_Allreduce(MPI_IN_PLACE, all.data(), static_cast<int>(all.size()), MPI_DOUBLE, MPI_SUM, deal.comm);
        values = all;
    }
    return fields;
}

/// `expected(output, row, component)` comes from one or two other solutions, each within the tolerance.
template <class Expected>
void expect_field(const scene& input, const named_numbers& found, Expected expected) {
    for (const auto& [output, values] : found) {
        const std::size_t width = width_of(input, output);
        double miss = 0;
        double size = 0;
        for (std::size_t i = 0; i < values.size(); ++i)
            miss = std::hypot(miss, values[i] - expected(output, i / width, i % width)),
            size = std::hypot(size, values[i]);
        EXPECT_LT(miss, 3 * property_tol * size) << output;
    }
}

/// Calls `check(input, at, seed)` for each seed, where `at(output, row, component)` is the input's field.
template <class Check>
void for_random_scenes(Check check) {
    for (unsigned seed = 0; seed < property_seeds; ++seed) {
        SCOPED_TRACE(testing::Message() << "seed " << seed);
        const scene input = random_scene(seed);
        static std::map<unsigned, named_numbers> known;
        if (!known.contains(seed)) known[seed] = whole_field(input);
        check(
            input,
            [&, &field = known[seed]](const std::string& output, std::size_t row, std::size_t c) {
                return field.at(output)[row * width_of(input, output) + c];
            },
            seed);
    }
}

}  // namespace

TEST(properties, results_follow_a_permutation) {
    for_random_scenes([](scene input, auto at, unsigned seed) {
        std::vector<std::size_t> order(input.positions.size());
        std::iota(order.begin(), order.end(), 0);
        std::shuffle(order.begin(), order.end(), std::minstd_rand(seed + 1));
        const auto permute = [&](auto&... arrays) {
            (..., [&](auto& array) {
                const auto before = array;
                for (std::size_t i = 0; i < before.size(); ++i) array[i] = before[order[i]];
            }(arrays));
        };
        permute(input.positions, input.strengths, input.widths, input.vectors, input.dipoles,
                input.velocities);
        expect_field(input, whole_field(input), [&](const auto& output, std::size_t row, std::size_t c) {
            return at(output, order[row], c);
        });
    });
}

TEST(properties, results_ignore_a_translation) {
    for_random_scenes([](scene input, auto at, unsigned seed) {
        const vec3 shift = 17 * dice(seed).direction();
        for (vec3& p : input.positions) p = p + shift;
        expect_field(input, whole_field(input), at);
    });
}

TEST(properties, results_scale_with_a_power_of_length) {
    for_random_scenes([](scene input, auto at, unsigned seed) {
        const double factor = std::pow(10, 8 * dice(seed).signed_unit());
        for (vec3& p : input.positions) p = factor * p;
        for (vec3& p : input.dipoles) p = factor * p;
        for (double& width : input.widths) width *= factor;
        input.periods = factor * input.periods;
        expect_field(
            input, whole_field(input), [&](const std::string& output, std::size_t row, std::size_t c) {
                const int power = output == "potential" ? 1
                                  : output == "gradient" || output == "acceleration" || output == "velocity"
                                      ? 2
                                      : 3;
                return at(output, row, c) / std::pow(factor, power);
            });
    });
}

TEST(properties, results_are_linear_in_the_strengths) {
    for_random_scenes([](scene input, auto at, unsigned seed) {
        std::erase(input.outputs, "stretching");  // quadratic
        scene other = input;
        dice d(seed + 100);
        for (std::size_t i = 0; i < input.positions.size(); ++i) {
            const double share = d.uniform();
            other.strengths[i] *= share, input.strengths[i] *= 3 + share;
            if (!input.vectors.empty())
                other.vectors[i] = share * input.vectors[i],
                input.vectors[i] = (3 + share) * input.vectors[i];
            if (!input.dipoles.empty())
                other.dipoles[i] = share * input.dipoles[i],
                input.dipoles[i] = (3 + share) * input.dipoles[i];
        }
        const named_numbers second = whole_field(other);
        expect_field(input, whole_field(input),
                     [&](const std::string& output, std::size_t row, std::size_t c) {
                         return 3 * at(output, row, c) + second.at(output)[row * width_of(input, output) + c];
                     });
    });
}

TEST(properties, results_ignore_the_number_of_ranks_and_who_holds_what) {
    MPI_Comm part = MPI_COMM_NULL;
    MPI_Comm_split(MPI_COMM_WORLD, rank_in() == 0 ? 0 : 1, 0, &part);
    for_random_scenes([&](const scene& input, auto at, unsigned) {
        expect_field(input, whole_field(input, {spread::on_last_rank, part}), at);
    });
    MPI_Comm_free(&part);
}

TEST(properties, results_ignore_the_method) {
    const scene input = gravity_scene(make_cloud("plummer", 900), {.softening = 0.01});
    const scene_judge exact(input, 50);
    for (const method way :
         {method::solid, method::ki_fft, method::ki_svd, method::chebyshev, method::direct})
        exact.expect_promise(
            solve_scene(input, {.tol = 1e-2, .method = way, .leaf_size = 16, .threads = 3}).fields, 1e-2);
}

}  // namespace halofmm::test
