// One solver through many steps: what it keeps from each must not spoil the next, and a step meets rarely.
#include <cmath>

#include "tests/mpi/scene_harness.hpp"

namespace {

int collective_calls = 0;
int forest_calls = 0;  ///< only p4est gathers, and only a rebuild calls it
int sends = 0;

}  // namespace

// The collective calls that the solver and p4est make, counted through MPI's profiling interface.
// NOLINTBEGIN(readability-inconsistent-declaration-parameter-name): they differ between MPI libraries
int MPI_Allreduce(const void* from, void* to, int count, MPI_Datatype type, MPI_Op op, MPI_Comm comm) {
    return ++collective_calls, PMPI_Allreduce(from, to, count, type, op, comm);
}
int MPI_Scan(const void* from, void* to, int count, MPI_Datatype type, MPI_Op op, MPI_Comm comm) {
    return ++collective_calls, PMPI_Scan(from, to, count, type, op, comm);
}
int MPI_Allgather(const void* from, int sent, MPI_Datatype sent_type, void* to, int count, MPI_Datatype type,
                  MPI_Comm comm) {
    return ++collective_calls, ++forest_calls, PMPI_Allgather(from, sent, sent_type, to, count, type, comm);
}
int MPI_Bcast(void* data, int count, MPI_Datatype type, int root, MPI_Comm comm) {
    return ++collective_calls, PMPI_Bcast(data, count, type, root, comm);
}
int MPI_Ibarrier(MPI_Comm comm, MPI_Request* request) {
    return ++collective_calls, PMPI_Ibarrier(comm, request);
}
int MPI_Isend(const void* from, int count, MPI_Datatype type, int rank, int tag, MPI_Comm comm,
              MPI_Request* request) {
    return ++sends, PMPI_Isend(from, count, type, rank, tag, comm, request);
}
// NOLINTEND(readability-inconsistent-declaration-parameter-name)

namespace halofmm::test {
namespace {

/// A solver whose every step is held against direct sums, with the check off.
class run {
public:
    run(scene start, double tol)
        : input(std::move(start)),
          fmm(MPI_COMM_WORLD, input.what,
              {.tol = tol, .leaf_size = 24, .check = 0, .periods = input.periods}),
          tol_(tol) {}

    scene input;
    solver fmm;
    int updates = 0;
    int rebuilds = 0;

    /// Judges each so many of the targets, which in a `sparse` step are the only active ones.
    void step(bool sparse = false, std::size_t spacing = 37) {
        SCOPED_TRACE(testing::Message() << "step " << updates + rebuilds);
        std::vector<std::size_t> judged;
        for (auto i = (updates + rebuilds) % spacing; i < input.targets().size(); i += spacing)
            judged.push_back(i);
        forest_calls = 0;
        place(fmm, input);
        if (sparse) fmm.set_active(local_indices(input, judged));
        const scene_solution found = evaluate_scene(fmm, input);
        ++(forest_calls > 0 ? rebuilds : updates);
        scene_judge(input, judged).expect_promise(found.fields, tol_);
    }

    /// The same velocities in each step.
    void drift(double length) {
        dice d(7);
        for (vec3& p : input.positions) p = p + length * d.direction();
        for (vec3& p : input.separate_targets) p = p + length * d.direction();
    }

private:
    double tol_;
};

scene stars(const char* shape, const gravity& what = {.softening = 0.003}) {
    scene made{make_cloud(shape, 4000), what, {"potential", "acceleration"}};
    for (double& mass : made.strengths) mass = std::abs(mass);
    return made;
}

/// Each third step has a sparse active subset. `move(i, start, time)` places a particle, at times from 0
/// to 1. The steps grow longer, so that some of them update the plan and some rebuild it.
template <class Move>
void expect_promise_at_each_step(const char* shape, Move move) {
    constexpr int steps = 40;
    run host(stars(shape), 1e-4);
    const std::vector<vec3> start = host.input.positions;
    for (int step = 0; step <= steps; ++step) {
        for (std::size_t i = 0; i < start.size(); ++i)
            host.input.positions[i] = move(i, start[i], std::pow(1.0 * step / steps, 3));
        host.step(step % 3 == 2);
    }
    EXPECT_GE(host.updates, 8);
    EXPECT_GE(host.rebuilds, 4);
}

void expect_promise_while_drifting(scene start, double tol, double length) {
    run host(std::move(start), tol);
    for (int step = 0; step < 10; ++step) {
        host.drift(length);
        for (double& width : host.input.widths) width *= 1.02;
        host.step(step % 3 == 2, 97);
    }
    EXPECT_GE(host.updates, 5);
}

}  // namespace

TEST(time_steps, keep_the_promise_through_a_collapse) {
    // Some fall faster than others, and pass through the centre.
    expect_promise_at_each_step("cube", [](std::size_t i, const vec3& start, double time) {
        return (1 - time * (0.953 + 0.01 * static_cast<double>(i % 11))) * start;
    });
}

TEST(time_steps, keep_the_promise_through_a_merger) {
    expect_promise_at_each_step("plummer", [](std::size_t i, const vec3& start, double time) {
        return (1 + 2 * time) * start + (i % 2 == 0 ? 1.0 : -1.0) * (1 - 1.2 * time) * vec3{20, 3, 0};
    });
}

TEST(time_steps, keep_the_promise_in_an_expanding_cloud) {
    expect_promise_at_each_step("plummer", [](std::size_t i, const vec3& start, double time) {
        return std::pow(i % 50 == 0 ? 3000 : 100, time) * start;
    });
}

TEST(time_steps, keep_the_promise_across_the_faces_of_a_periodic_cube) {
    scene box{make_cloud("cube", 1500), laplace{}, {"potential", "gradient"}, cube_of(1)};
    expect_promise_while_drifting(box, 1e-5, 0.001);
}

TEST(time_steps, keep_the_promise_at_moving_targets_of_their_own) {
    scene input = laplace_scene(make_cloud("plummer", 3000), 0.1);
    input.separate_targets = make_cloud("disc", 2000).positions;
    expect_promise_while_drifting(input, 1e-6, 0.001);
}

TEST(time_steps, keep_the_promise_while_widths_overlap_and_grow) {
    scene cores = vortex_scene(make_cloud("cube", 4000), vortex{});
    cores.widths = random_widths(4000, 0.15, 3);
    expect_promise_while_drifting(cores, 1e-4, 0.002);
    scene softened = stars("plummer", {.softening_kernel = softening_kernel::plummer});
    softened.widths = random_widths(4000, 0.3, 4);
    expect_promise_while_drifting(softened, 1e-4, 0.002);
}

TEST(time_steps, survive_particles_that_jump_change_places_come_and_go) {
    run host(stars("plummer"), 1e-6);
    std::vector<vec3>& positions = host.input.positions;
    const auto resize = [&](std::size_t count) {
        positions.resize(count, {0.1, 0.2, 0.3}), host.input.strengths.resize(count, 1e-4);
    };
    const std::vector<std::function<void()>> upsets{[&] {
                                                        positions[5] = {40, 0, 0};
                                                    },
                                                    [&] { std::swap(positions[10], positions[3900]); },
                                                    [&] { std::ranges::reverse(positions); },
                                                    [&] { resize(4001); },
                                                    [&] { resize(3000); },
                                                    [&] {
                                                        positions[7] = {1e9, 0, 0};
                                                    }};
    for (const auto& upset : upsets) {
        for (int step = 0; step < 3; ++step) host.drift(1e-4), host.step(false, 97);
        upset();
        host.step(false, 5);
    }
    EXPECT_GE(host.updates, 6);
}

// In a new tree, particles that coincide always share a leaf.
TEST(time_steps, survive_neighbours_that_come_to_coincide) {
    scene pairs{make_cloud("cube", 2000), laplace{}, {"potential", "gradient"}};
    const std::vector<vec3> start = pairs.positions;
    run host(pairs, 1e-9);
    for (int step = 0; step < 3; ++step) host.step(false, 97);
    for (std::size_t i = 0; i < start.size(); ++i) {
        for (std::size_t j = 0; j < i; ++j) {
            if (length(start[i] + -1 * start[j]) < 0.02) host.input.positions[i] = host.input.positions[j];
        }
    }
    host.step(false, 1);
}

TEST(time_steps, of_a_host_that_adopts_the_partition_meet_rarely_and_send_no_strengths) {
    const scene input{make_cloud("plummer", 20'000), gravity{.softening = 0.003}, {"acceleration"}};
    std::vector<vec3> mine(dealer{}(input.positions).begin(), dealer{}(input.positions).end());
    solver fmm(MPI_COMM_WORLD, input.what, {.tol = 1e-3, .threads = 1});
    dice d(1);
    for (int step = 0; step < 8; ++step) {
        for (vec3& p : mine) p = p + 0.0005 * d.direction();
        std::vector<vec3> accelerations(mine.size());
        collective_calls = forest_calls = sends = 0;
        fmm.set_sources(mine);
        fmm.evaluate(std::vector(mine.size(), 1.0), {.acceleration = accelerations});
        if (step == 3) mine = fmm.move_to_owners(mine);
        if (step <= 3) continue;
        EXPECT_EQ(forest_calls, 0);
        EXPECT_NEAR(collective_calls, 25, 15);
        EXPECT_LE(sends, 20 * (size_of() - 1));
        EXPECT_EQ(fmm.last_report().migration_bytes, 0);
    }
}

}  // namespace halofmm::test
