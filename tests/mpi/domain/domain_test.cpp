// The forest, its partition, and the particles that follow its leaves.
#include <numeric>

#include "mpi/domain/domain.hpp"
#include "tests/mpi/harness.hpp"

namespace halofmm::test {
namespace {

mpi::forest forest_on_first_rank(const mpi::communicator& comm, int levels) {
    std::vector<tree::key> first_keys(comm.size() + 1, tree::key_end);
    first_keys[0] = 0;
    mpi::forest octree(comm, mpi::partition(first_keys));
    octree.adapt([&](tree::octant place) { return place.level < levels; });
    return octree;
}

mpi::point_set point_set_of(const std::vector<vec3>& all, const dealer& deal) {
    mpi::point_set set;
    set.points.assign(deal(all).begin(), deal(all).end());
    for (const vec3& p : all) set.bounds.add(p);
    set.total = std::ssize(all);
    return set;
}

/// A Plummer sphere at each centre, in a halo that has a tenth as many particles.
cloud cores_in_a_halo(const std::vector<vec3>& centres, double (*halo_radius)(dice&)) {
    cloud input;
    for (const vec3& centre : centres) {
        for (const vec3& p : make_cloud("plummer", 20'000 / static_cast<int>(centres.size())).positions)
            input.add(centre + p, 1);
    }
    dice d(2);
    for (int i = 0; i < 2000; ++i) input.add(halo_radius(d) * d.direction(), 1);
    return input;
}

double evenly_to_1e7(dice& d) { return 1e7 * std::cbrt(d.uniform()); }

}  // namespace

TEST(domain, first_cuts_are_even_although_one_rank_has_all_particles) {
    const mpi::communicator comm(MPI_COMM_WORLD);
    mpi::runtime env(comm, {.threads = 1});
    const auto points = make_cloud("plummer", 7000).positions;
    const mpi::point_set set = point_set_of(points, {spread::on_last_rank});
    tree::frame space{1, set.bounds, tree::cube(set.bounds)};
    const mpi::partition owners = mpi::seed_cuts(env, set, nullptr, 1, space);
    const auto mine =
        std::ranges::count(points, comm.rank(), [&](const vec3& p) { return owners.owner(space.key_of(p)); });
    EXPECT_NEAR(mine, 7000.0 / comm.size(), 70.0 / comm.size());
}

TEST(domain, the_forest_refines_and_coarsens) {
    const mpi::communicator comm(MPI_COMM_WORLD);
    mpi::forest octree = forest_on_first_rank(comm, 3);
    EXPECT_EQ(octree.leaves().size(), comm.rank() == 0 ? 512U : 0U);
    octree.adapt([](tree::octant place) { return place.first == 0 && place.level < 5; });
    EXPECT_EQ(octree.leaves().size(), comm.rank() == 0 ? 1 + 7 * 5U : 0U);
}

TEST(domain, the_forest_partitions_on_weights) {
    const mpi::communicator comm(MPI_COMM_WORLD);
    const mpi::forest octree = forest_on_first_rank(comm, 3);
    std::vector<double> weights(octree.leaves().size());
    std::iota(weights.begin(), weights.end(), 0.5);  // so the first n leaves weigh n²/2
    const auto cuts = octree.balanced(weights);
    EXPECT_EQ(cuts.has_value(), comm.size() > 1);
    const tree::key first = (cuts ? cuts->after : octree).owners().first_key(comm.rank());
    EXPECT_NEAR(512 * static_cast<double>(first) / tree::key_end,
                512 * std::sqrt(1.0 * comm.rank() / comm.size()), 1.01);
}

// All start on one rank, so nearly all take p4est's transfer. The small limit makes it slice their values.
TEST(domain, particles_follow_their_leaves_and_values_find_the_way_back) {
    const auto points = make_cloud("plummer", 5000).positions;
    const mpi::point_set set = point_set_of(points, {});
    const physics::interaction pair(laplace{}, false, {}, 1);
    for (const std::size_t message_bytes : {1 << 30, 25'000}) {
        const mpi::communicator comm(MPI_COMM_WORLD, {.message_bytes = message_bytes, .fan_out = 2});
        mpi::runtime env(comm, {.threads = 1});
        mpi::domain space(env, {1, set.bounds, tree::cube(set.bounds)},
                          forest_on_first_rank(comm, 0).owners());
        space.distribute({set, nullptr, pair, 20}, {});
        const mpi::owned_set& owned = space.sources();
        EXPECT_NEAR(owned.size(), 5000.0 / comm.size(), 21);
        EXPECT_EQ(comm.sum(static_cast<double>(owned.size())), 5000);
        const buffer<tree::point> arrived = owned.way.forward(set.points);
        for (std::size_t i = 0; i < owned.size(); ++i) {
            EXPECT_EQ(arrived[owned.tree.origin[i]], owned.tree.points[i]);
            EXPECT_EQ(space.owners().owner(space.space().key_of(owned.tree.points[i])), comm.rank());
        }
        EXPECT_EQ(owned.way.backward(arrived), set.points);
    }
}

TEST(domain, an_escaper_does_not_put_all_others_on_one_rank) {
    EXPECT_LE(expect_promise(make_cloud("escaper", 12'000), {.tol = 1e-3}).work_imbalance, 1.25);
}

TEST(domain, dense_cores_in_a_very_wide_halo_are_shared_out) {
    const auto over_twelve_decades = [](dice& d) { return std::pow(10, 12 * d.uniform()); };
    for (const cloud& input :
         {cores_in_a_halo({{}}, evenly_to_1e7), cores_in_a_halo({{}}, over_twelve_decades),
          cores_in_a_halo({{3e6, 1e6, 0}, {-2e6, 0, 5e5}, {-2e6, 1e3, 5e5}}, evenly_to_1e7)})
        EXPECT_LE(expect_promise(input, {.tol = 1e-3}).work_imbalance, 1.15);
}

TEST(domain, targets_that_bunch_within_the_same_box_get_new_first_cuts) {
    const mpi::communicator comm(MPI_COMM_WORLD);
    mpi::runtime env(comm, {.threads = 1});
    const physics::interaction pair(laplace{}, false, {}, 1);
    std::vector<vec3> points = make_cloud("cube", 4000).positions;
    const mpi::point_set even = point_set_of(points, {});
    tree::frame root{1, even.bounds, tree::cube(even.bounds)};
    mpi::partition cuts = mpi::seed_cuts(env, even, &even, 20, root);
    mpi::domain space(env, root, std::move(cuts));
    space.distribute({even, &even, pair, 20}, {});
    EXPECT_TRUE(space.suits({even, &even, pair, 20}, even.bounds));
    for (vec3& p : points) p = 0.1 * p;
    const mpi::point_set bunched = point_set_of(points, {});
    EXPECT_EQ(space.suits({even, &bunched, pair, 20}, even.bounds), comm.size() == 1);
}

// No single step changes much, and the halo keeps the box as it is.
TEST(domain, a_core_that_collapses_stays_shared_out) {
    cloud input = cores_in_a_halo({{}}, [](dice& d) { return 1e4 * std::cbrt(d.uniform()); });
    solver fmm(MPI_COMM_WORLD, laplace{}, {.tol = 1e-2, .check = 0});
    for (int step = 0; step < 12; ++step) {
        for (int i = 0; i < 20'000; ++i) input.positions[i] = 0.7 * input.positions[i];
        fmm.set_sources(dealer{}(input.positions));
        std::ignore = fmm.owners();
    }
    const solution found = evaluate(fmm, input);
    judge(input).expect_promise(found, 1e-2);
    EXPECT_LE(found.summary.work_imbalance, 1.15);
}

}  // namespace halofmm::test
