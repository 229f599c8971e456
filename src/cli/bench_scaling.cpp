// On growing subsets of the ranks: a first evaluation of scattered particles, and then a host's time steps.
#include <bit>
#include <cmath>
#include <thread>

#include "src/cli/bench_solver.hpp"
#include "src/cli/bench_table.hpp"
#include "src/cli/path_meter.hpp"
#include "src/cli/peak_memory.hpp"
#include "src/io/collective.hpp"

namespace halofmm::cli {
namespace {

constexpr int steps_to_settle = 4;
/// Enough to include a rebuild.
constexpr int measured_steps = 16;
constexpr double spacings_a_step = 0.05;

/// Each particle keeps its direction.
void drift(std::vector<bench_particle>& particles, shape kind, std::int64_t count) {
    for (bench_particle& one : particles) {
        const auto direction = random_particle(shape::sphere, 2, one.number, count);
        const double length = spacings_a_step * spacing_at(kind, one.position, count);
        for (int axis = 0; axis < 3; ++axis) one.position[axis] += length * direction[axis];
    }
}

/// The mean step of a host that adopts the solver's partition.
path_figures mean_step(MPI_Comm comm, shape kind, std::int64_t count, const options& settings) {
    std::vector<bench_particle> particles = bench_particles(comm, kind, count);
    solver fmm(comm, laplace{}, settings);
    path_figures mean;
    for (int step = -steps_to_settle; step < measured_steps; ++step) {
        drift(particles, kind, count);
        path_meter meter;
        evaluate_at(fmm, particles);
        const path_figures found = meter.stop(comm);
        if (step < 0 || fmm.last_report().migration_bytes > 0) particles = fmm.move_to_owners(particles);
        for (const auto figure : {&path_figures::critical_path, &path_figures::collectives,
                                  &path_figures::messages, &path_figures::bytes})
            mean.*figure += step < 0 ? 0 : found.*figure / measured_steps;
    }
    return mean;
}

class scaling_study {
public:
    /// Collective. A rank keeps the threads that it has among all: alone it would take the others' cores.
    scaling_study(MPI_Comm all, const solver_bench_arguments& arguments)
        : arguments_(arguments),
          threads_(
              static_cast<int>(solver(all, laplace{}, {.threads = arguments.threads}).thread_cpus().size())) {
    }

    /// Collective. The first call must have one rank, which the efficiency is relative to.
    bench_table::row measure(MPI_Comm comm) {
        const int ranks = io::ranks_in(comm);
        const std::int64_t given = arguments_.count > 0 ? arguments_.count
                                   : arguments_.strong  ? 1'000'000
                                                        : 20'000;
        const std::int64_t count = arguments_.strong ? given : given * ranks;
        const shape kind = arguments_.shape.value_or(shape::cube);
        const options settings{.tol = arguments_.tol.value_or(1e-6), .threads = threads_};
        std::vector<bench_particle> particles = bench_particles(comm, kind, count);
        const report first = fastest_run(comm, particles, settings, arguments_.repeat);
        const std::int64_t peak_bytes = largest_peak_rss(comm);
        particles = {};

        path_figures step = mean_step(comm, kind, count, settings);
        for (int run = 1; run < arguments_.repeat; ++run)
            step.critical_path =
                std::min(step.critical_path, mean_step(comm, kind, count, settings).critical_path);
        const double cost = step.critical_path * ranks / static_cast<double>(count);
        if (ranks == 1) cost_alone_ = cost;
        return {{"ranks", ranks},
                {"threads", first.threads},
                {"particles", count},
                {"halo_bytes", first.halo_bytes},
                {"halo_messages", first.halo_messages},
                {"halo_peers", first.halo_peers},
                {"migration_bytes", first.migration_bytes},
                {"migration_messages", first.migration_messages},
                {"peak_rss_bytes", peak_bytes},
                {"work_imbalance", first.work_imbalance},
                {"setup", first.seconds.setup},
                {"evaluate", first.seconds.evaluate},
                {"step_collectives", step.collectives},
                {"step_messages", step.messages},
                {"step_bytes", step.bytes},
                {"critical_path", step.critical_path},
                {"efficiency", cost_alone_ / cost}};
    }

private:
    const solver_bench_arguments& arguments_;
    int threads_;
    double cost_alone_ = 0;  ///< in seconds a particle
};

bool is_power_of_two_or_cube(int ranks) {
    const auto side = std::lround(std::cbrt(ranks));
    return std::has_single_bit(static_cast<unsigned>(ranks)) || side * side * side == ranks;
}

/// Ranks that wait in MPI spin, and would slow down those that they share a core with.
void sleep_until_all_have_come(MPI_Comm comm) {
    MPI_Request barrier = MPI_REQUEST_NULL;
    MPI_Ibarrier(comm, &barrier);
    for (int done = 0; done == 0; MPI_Test(&barrier, &done, MPI_STATUS_IGNORE))
        std::this_thread::sleep_for(std::chrono::milliseconds(20));
}

/// Collective over `comm`; the first `ranks` of it take part, and rank 0 adds the row.
void measure_subset(MPI_Comm comm, int ranks, scaling_study& study, bench_table& table) {
    MPI_Comm subset = MPI_COMM_NULL;
    MPI_Comm_split(comm, io::rank_in(comm) < ranks ? 0 : MPI_UNDEFINED, 0, &subset);
    std::exception_ptr failure;
    if (subset != MPI_COMM_NULL) {
        try {
            const bench_table::row row = study.measure(subset);
            if (io::rank_in(comm) == 0) table.add(row);
        } catch (...) {
            failure = std::current_exception();
        }
        MPI_Comm_free(&subset);
    }
    sleep_until_all_have_come(comm);
    io::together(comm, [&] {
        if (failure) std::rethrow_exception(failure);
    });
}

}  // namespace

void run_bench_scaling(MPI_Comm comm, const solver_bench_arguments& arguments) {
    run_collective_benchmark(comm, "scaling", arguments.json, [&](bench_table& table) {
        scaling_study study(comm, arguments);
        for (int ranks = 1; ranks <= io::ranks_in(comm); ++ranks) {
            if (ranks == io::ranks_in(comm) || is_power_of_two_or_cube(ranks))
                measure_subset(comm, ranks, study, table);
        }
    });
}

}  // namespace halofmm::cli
