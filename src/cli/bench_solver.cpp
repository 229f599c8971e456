#include "src/cli/bench_solver.hpp"

#include <bit>
#include <cmath>

#include <halofmm/halofmm.hpp>

#include "src/cli/bench_table.hpp"
#include "src/cli/peak_memory.hpp"
#include "src/cli/record.hpp"
#include "src/io/collective.hpp"
#include "src/physics/option.hpp"

namespace halofmm::cli {
namespace {

struct bench_particle {
    std::array<double, 3> position;
    double strength;
    double potential;
    std::array<double, 3> gradient;
};

/// The report of the fastest of some fresh plans.
report fastest_run(MPI_Comm comm, shape kind, std::int64_t count, double tol,
                   const solver_bench_arguments& arguments) {
    std::vector<bench_particle> particles;
    const io::range mine = io::share_of({0, count}, comm);
    io::together(comm, [&] {
        particles.reserve(mine.end - mine.begin);
        for (std::int64_t i = mine.begin; i < mine.end; ++i) {
            const auto [x, y, z, q] = random_particle(kind, 1, i, count);
            particles.push_back({{x, y, z}, q, 0, {}});
        }
    });
    report best;
    for (int run = 0; run < arguments.repeat; ++run) {
        solver fmm(comm, laplace{}, {.tol = tol, .threads = arguments.threads});
        fmm.set_sources({particles, &bench_particle::position});
        fmm.evaluate({particles, &bench_particle::strength},
                     {.potential = {particles, &bench_particle::potential},
                      .gradient = {particles, &bench_particle::gradient}});
        if (run == 0 || solve_seconds(fmm.last_report()) < solve_seconds(best)) best = fmm.last_report();
    }
    return best;
}

bench_table::row fmm_row(shape kind, double tol, const report& run) {
    const auto each = [&](std::int64_t count) {
        return static_cast<double>(count) / static_cast<double>(run.targets);
    };
    return {{"shape", physics::word_for(kind, shape_choices())},
            {"tol", tol},
            {"setup", run.seconds.setup},
            {"evaluate", run.seconds.evaluate},
            {"potential_error", run.error.at("potential").l2},
            {"gradient_error", run.error.at("gradient").l2},
            {"order", run.order},
            {"p2p_each", each(run.interactions.p2p)},
            {"m2l_each", each(run.interactions.m2l)}};
}

bench_table::row scaling_row(const report& run, std::int64_t peak_bytes) {
    return {{"ranks", run.ranks},
            {"halo_bytes", run.halo_bytes},
            {"halo_messages", run.halo_messages},
            {"halo_peers", run.halo_peers},
            {"migration_bytes", run.migration_bytes},
            {"migration_messages", run.migration_messages},
            {"peak_rss_bytes", peak_bytes},
            {"work_imbalance", run.work_imbalance},
            {"setup", run.seconds.setup},
            {"evaluate", run.seconds.evaluate}};
}

bool is_power_of_two_or_cube(int ranks) {
    const auto side = std::lround(std::cbrt(ranks));
    return std::has_single_bit(static_cast<unsigned>(ranks)) || side * side * side == ranks;
}

/// Collective over `comm`; the first `ranks` of it take part, and rank 0 adds the row.
void measure_subset(MPI_Comm comm, int ranks, const solver_bench_arguments& arguments, bench_table& table) {
    MPI_Comm subset = MPI_COMM_NULL;
    MPI_Comm_split(comm, io::rank_in(comm) < ranks ? 0 : MPI_UNDEFINED, 0, &subset);
    std::exception_ptr failure;
    if (subset != MPI_COMM_NULL) {
        try {
            const std::int64_t count = (arguments.count > 0 ? arguments.count : 20'000) * ranks;
            const report run = fastest_run(subset, arguments.shape.value_or(shape::cube), count,
                                           arguments.tol.value_or(1e-6), arguments);
            const std::int64_t peak_bytes = largest_peak_rss(subset);
            if (io::rank_in(comm) == 0) table.add(scaling_row(run, peak_bytes));
        } catch (...) {
            failure = std::current_exception();
        }
        MPI_Comm_free(&subset);
    }
    io::together(comm, [&] {
        if (failure) std::rethrow_exception(failure);
    });
}

}  // namespace

void run_bench_fmm(MPI_Comm comm, const solver_bench_arguments& arguments) {
    run_collective_benchmark(comm, "fmm", arguments.json, [&](bench_table& table) {
        for (const auto& [word, kind] : shape_choices()) {
            if (arguments.shape.value_or(kind) != kind) continue;
            for (const double tol :
                 arguments.tol ? std::vector{*arguments.tol} : std::vector{1e-3, 1e-6, 1e-9}) {
                const report run = fastest_run(comm, kind, arguments.count > 0 ? arguments.count : 1'000'000,
                                               tol, arguments);
                if (io::rank_in(comm) == 0) table.add(fmm_row(kind, tol, run));
            }
        }
    });
}

void run_bench_scaling(MPI_Comm comm, const solver_bench_arguments& arguments) {
    run_collective_benchmark(comm, "scaling", arguments.json, [&](bench_table& table) {
        for (int ranks = 1; ranks <= io::ranks_in(comm); ++ranks) {
            if (ranks == io::ranks_in(comm) || is_power_of_two_or_cube(ranks))
                measure_subset(comm, ranks, arguments, table);
        }
    });
}

}  // namespace halofmm::cli
