// Neighbour lists against a search of all pairs and images.
#include <numeric>
#include <set>

#include "tests/common/scene.hpp"
#include "tests/mpi/harness.hpp"

namespace halofmm::test {
namespace {

struct crowd {
    std::vector<vec3> positions;
    std::vector<double> radii;
    vec3 periods{};
};

/// A source, and by how many periods it is moved.
using image = std::array<std::int64_t, 4>;

std::multiset<image> neighbours_by_brute_force(const crowd& all, std::size_t i) {
    std::multiset<image> found;
    for (std::size_t j = 0; j < all.positions.size(); ++j) {
        const double radius = std::max(all.radii[i], all.radii[j]);
        std::vector<std::pair<image, double>> partial{{{static_cast<std::int64_t>(j)}, 0}};
        for (int axis = 0; axis < 3; ++axis) {
            const double period = all.periods[axis];
            const double apart = all.positions[i][axis] - all.positions[j][axis];
            const double last = period > 0 ? std::floor((apart + radius) / period) : 0;
            for (auto [so_far, square] : std::exchange(partial, {})) {
                for (so_far[1 + axis] = period > 0 ? std::llround(std::ceil((apart - radius) / period)) : 0;
                     so_far[1 + axis] <= std::llround(last); ++so_far[1 + axis])
                    partial.emplace_back(
                        so_far, square + std::pow(apart - static_cast<double>(so_far[1 + axis]) * period, 2));
            }
        }
        for (const auto& [one, square] : partial) {
            if (std::sqrt(square) < radius && one != image{static_cast<std::int64_t>(i)}) found.insert(one);
        }
    }
    return found;
}

/// What each index of the lists stands for.
std::vector<image> images_in(const neighbourhood& near, const crowd& all, const dealer& deal) {
    std::vector<std::int64_t> numbers(deal(all.positions).size());
    std::iota(numbers.begin(), numbers.end(), deal.first(all.positions.size(), rank_in()));
    std::vector<image> images;
    for (const std::int64_t number : near.gather(numbers)) {
        image one{number};
        for (int axis = 0; axis < 3; ++axis) {
            const double moved = near.positions.at(images.size())[axis] - all.positions.at(number)[axis];
            one[1 + axis] = all.periods[axis] > 0 ? std::llround(moved / all.periods[axis]) : 0;
            EXPECT_NEAR(moved, static_cast<double>(one[1 + axis]) * all.periods[axis], 1e-12);
        }
        images.push_back(one);
    }
    return images;
}

void expect_lists(const neighbourhood& near, const crowd& all, const dealer& deal = {}) {
    const std::vector<image> images = images_in(near, all, deal);
    const auto own = deal(all.positions);
    ASSERT_EQ(near.offsets.size(), own.size() + 1);
    EXPECT_TRUE(std::equal(own.begin(), own.end(), near.positions.begin()));
    EXPECT_EQ(std::set(images.begin(), images.end()).size(), near.positions.size());
    std::vector<bool> is_used(images.size());
    for (std::size_t i = 0; i < own.size(); ++i) {
        std::multiset<image> listed;
        for (auto k = near.offsets[i]; k < near.offsets[i + 1]; ++k)
            listed.insert(images.at(near.indices[k])), is_used[near.indices[k]] = true;
        ASSERT_EQ(listed, neighbours_by_brute_force(all, deal.first(all.positions.size(), rank_in()) + i))
            << i;
    }
    EXPECT_EQ(std::count(is_used.begin() + std::ssize(own), is_used.end(), false), 0);
}

void expect_search(const crowd& all, const dealer& deal = {}, const kernel& what = laplace{},
                   method way = method::automatic) {
    SCOPED_TRACE(testing::PrintToString(all.periods));
    solver fmm(MPI_COMM_WORLD, what,
               {.tol = 1e-2, .method = way, .leaf_size = 24, .threads = 2, .periods = all.periods});
    fmm.set_sources(deal(all.positions));
    expect_lists(fmm.neighbours(deal(all.radii)), all, deal);
}

}  // namespace

TEST(neighbours, agree_with_brute_force_in_every_kind_of_box) {
    for (const vec3& periods : {vec3{}, cube_of(1), vec3{0.7, 0, 1.1}, vec3{0, 0.06, 0}, vec3{3, 0.1, 1}}) {
        crowd all{make_cloud("cube", 500).positions, random_widths(500, 0.2, 3), periods};
        all.radii[7] = 0, all.radii[400] = 0.9;
        for (const spread how : {spread::evenly, spread::on_even_ranks, spread::on_last_rank})
            expect_search(all, {how});
    }
}

TEST(neighbours, agree_with_brute_force_on_awkward_inputs) {
    crowd all{with_escapers(make_cloud("plummer", 600)).positions, random_widths(600, 0.5, 4)};
    for (std::size_t i = 100; i < 160; ++i)
        all.positions[i] = all.positions[99], all.radii[i] = i % 2 == 0 ? 1e-200 : 0;
    all.radii[1] = 1e300;
    expect_search(all);
    expect_search({});
    expect_search({{{0.1, 0.2, 0.3}}, {3.1}, {1, 1, 0.9}});
}

TEST(neighbours, come_from_the_tree_of_any_kernel_and_method) {
    const crowd all{make_cloud("plummer", 400).positions, random_widths(400, 0.5, 5)};
    expect_search(all, {}, gravity{.softening = 0.1});
    expect_search(all, {}, laplace{}, method::direct);
    expect_search(all, {}, yukawa{1}, method::ki_fft);
    expect_search({all.positions, all.radii, {0, 2, 3}}, {}, vortex{}, method::direct);
}

TEST(neighbours, follow_particles_across_the_faces_of_the_box) {
    crowd all{make_cloud("cube", 600).positions, std::vector(600, 0.13), {1, 1, 0}};
    solver fmm(MPI_COMM_WORLD, laplace{}, {.tol = 1e-2, .leaf_size = 24, .periods = all.periods});
    for (int step = 0; step < 5; ++step) {
        for (vec3& p : all.positions) p = p + vec3{0.003, -0.002, 0.001};
        fmm.set_sources(dealer{}(all.positions));
        expect_lists(fmm.neighbours(0.13), all);
    }
}

TEST(neighbours, list_a_pair_at_the_very_radius_for_both_or_neither) {
    crowd all{{}, {}, cube_of(0.7)};
    for (int i = 0; i < 7 * 7 * 7; ++i) all.positions.push_back(0.1 * lattice_site(i, 7));
    const dealer deal{spread::on_last_rank};
    solver fmm(MPI_COMM_WORLD, laplace{}, {.leaf_size = 24, .periods = all.periods});
    fmm.set_sources(deal(all.positions));
    const neighbourhood near = fmm.neighbours(0.2);
    const std::vector<image> images = images_in(near, all, deal);
    std::set<std::pair<std::int64_t, std::int64_t>> pairs;
    for (std::int64_t i = 0; i + 1 < std::ssize(near.offsets); ++i) {
        for (auto k = near.offsets[i]; k < near.offsets[i + 1]; ++k)
            pairs.emplace(i, images[near.indices[k]][0]);
    }
    EXPECT_GE(pairs.size(), 26 * deal(all.positions).size());
    for (const auto& [i, j] : pairs) EXPECT_TRUE(pairs.contains({j, i}));
}

TEST(neighbours, outlast_their_solver) {
    const crowd all{make_cloud("cube", 100).positions, std::vector(100, 0.3)};
    neighbourhood near;
    {
        solver fmm(MPI_COMM_WORLD, laplace{});
        fmm.set_sources(dealer{}(all.positions));
        near = fmm.neighbours(0.3);
    }
    expect_lists(near, all);
}

TEST(neighbours, bad_input_is_refused_on_every_rank) {
    const bool is_last = rank_in() == size_of() - 1;
    const crowd all{make_cloud("cube", 100).positions, std::vector(100, 0.1), {1, 0, 0}};
    solver fmm(MPI_COMM_WORLD, laplace{}, {.periods = all.periods});
    const auto search = [&](auto radius) { return [&fmm, radius] { std::ignore = fmm.neighbours(radius); }; };
    expect_error("set_sources must come before neighbours", search(0.1));
    fmm.set_sources(dealer{}(all.positions));
    expect_error("is negative", search(is_last ? -1.0 : 0.1));
    expect_error("NaN or infinite", search(is_last ? NAN : 0.1));
    expect_error("more than 29 periods", search(30.0));
    expect_error("the radius array has", search(std::vector(101, 0.1)));
    const neighbourhood near = fmm.neighbours(0.1);
    expect_error("records for", [&] {
        std::ignore = near.gather(std::vector<int>(near.offsets.size() - (is_last ? 0 : 1)));
    });
    expect_lists(near, all);
}

// Eight terabytes, in two ways.
TEST(neighbours, more_pairs_than_memory_holds_are_refused) {
    for (const auto& [count, period, radius] : {std::tuple{1'000'000, 0.0, 2.0}, {4000, 1.0, 25.0}}) {
        solver fmm(MPI_COMM_WORLD, laplace{}, {.tol = 1e-2, .periodic = period});
        const std::vector<vec3> positions = make_cloud("cube", count).positions;
        fmm.set_sources(dealer{}(positions));
        expect_error("more than memory holds",
                     [&, radius = radius] { std::ignore = fmm.neighbours(radius); });
    }
}

}  // namespace halofmm::test
