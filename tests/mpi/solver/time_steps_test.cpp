// One solver through many steps: what it keeps from each must not spoil the next, and a step meets rarely.
#include <cmath>

#include "tests/mpi/scene_harness.hpp"

namespace {

int collective_calls = 0;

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
    return ++collective_calls, PMPI_Allgather(from, sent, sent_type, to, count, type, comm);
}
int MPI_Bcast(void* data, int count, MPI_Datatype type, int root, MPI_Comm comm) {
    return ++collective_calls, PMPI_Bcast(data, count, type, root, comm);
}
int MPI_Ibarrier(MPI_Comm comm, MPI_Request* request) {
    return ++collective_calls, PMPI_Ibarrier(comm, request);
}
// NOLINTEND(readability-inconsistent-declaration-parameter-name)

namespace halofmm::test {
namespace {

/// Each third step has a sparse active subset. `move(i, start, time)` places a particle, at times from 0
/// to 1.
template <class Move>
void expect_promise_at_each_step(const char* shape, Move move) {
    constexpr int steps = 18;
    constexpr double tol = 1e-4;
    const cloud start = make_cloud(shape, 4000);
    scene input{start, gravity{.softening = 0.003}, {"potential", "acceleration"}};
    for (double& mass : input.strengths) mass = std::abs(mass);
    solver fmm(MPI_COMM_WORLD, input.what, {.tol = tol, .leaf_size = 24, .check = 0});
    for (int step = 0; step <= steps; ++step) {
        SCOPED_TRACE(testing::Message() << "step " << step);
        for (std::size_t i = 0; i < input.positions.size(); ++i)
            input.positions[i] = move(i, start.positions[i], 1.0 * step / steps);
        place(fmm, input);
        const bool sparse = step % 3 == 2;
        std::vector<std::size_t> judged;
        for (std::size_t i = step; i < input.positions.size(); i += sparse ? 41 : 19) judged.push_back(i);
        if (sparse) fmm.set_active(local_indices(input, judged));
        scene_judge(input, judged).expect_promise(evaluate_scene(fmm, input).fields, tol);
    }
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
        return start + (i % 2 == 0 ? 1.0 : -1.0) * (1 - time) * vec3{20, 3, 0};
    });
}

TEST(time_steps, keep_the_promise_in_an_expanding_cloud) {
    expect_promise_at_each_step("plummer", [](std::size_t i, const vec3& start, double time) {
        return std::pow(i % 50 == 0 ? 3000 : 100, time) * start;
    });
}

TEST(time_steps, make_at_most_forty_collective_calls_while_the_cuts_stay) {
    scene input{make_cloud("plummer", 20'000), gravity{.softening = 0.003}, {"acceleration"}};
    solver fmm(MPI_COMM_WORLD, input.what, {.tol = 1e-3, .threads = 1});
    dice d(1);
    std::vector<int> calls;
    for (int step = 0; step < 12; ++step) {
        for (vec3& p : input.positions) p = p + 0.001 * d.direction();
        collective_calls = 0;
        place(fmm, input);
        evaluate_scene(fmm, input);
        calls.push_back(collective_calls);
    }
    std::ranges::sort(calls);
    EXPECT_GT(calls.front(), 0);
    EXPECT_LE(calls[calls.size() / 2], 40);
}

}  // namespace halofmm::test
