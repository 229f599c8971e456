#include "src/cli/bench_solver.hpp"

#include "src/cli/bench_table.hpp"
#include "src/cli/record.hpp"
#include "src/io/collective.hpp"
#include "src/physics/option.hpp"

namespace halofmm::cli {
namespace {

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

}  // namespace

std::vector<bench_particle> bench_particles(MPI_Comm comm, shape kind, std::int64_t count) {
    std::vector<bench_particle> particles;
    const io::range mine = io::share_of({0, count}, comm);
    io::together(comm, [&] {
        particles.reserve(mine.end - mine.begin);
        for (std::int64_t i = mine.begin; i < mine.end; ++i) {
            const auto [x, y, z, q] = random_particle(kind, 1, i, count);
            particles.push_back({{x, y, z}, q, 0, {}, i});
        }
    });
    return particles;
}

void evaluate_at(solver& fmm, std::vector<bench_particle>& particles) {
    fmm.set_sources({particles, &bench_particle::position});
    fmm.evaluate({particles, &bench_particle::strength},
                 {.potential = {particles, &bench_particle::potential},
                  .gradient = {particles, &bench_particle::gradient}});
}

report fastest_run(MPI_Comm comm, std::vector<bench_particle>& particles, const options& settings,
                   int repeat) {
    report best;
    for (int run = 0; run < repeat; ++run) {
        solver fmm(comm, laplace{}, settings);
        evaluate_at(fmm, particles);
        if (run == 0 || solve_seconds(fmm.last_report()) < solve_seconds(best)) best = fmm.last_report();
    }
    return best;
}

void run_bench_fmm(MPI_Comm comm, const solver_bench_arguments& arguments) {
    run_collective_benchmark(comm, "fmm", arguments.json, [&](bench_table& table) {
        for (const auto& [word, kind] : shape_choices()) {
            if (arguments.shape.value_or(kind) != kind) continue;
            auto particles = bench_particles(comm, kind, arguments.count > 0 ? arguments.count : 1'000'000);
            for (const double tol :
                 arguments.tol ? std::vector{*arguments.tol} : std::vector{1e-3, 1e-6, 1e-9}) {
                const report run = fastest_run(comm, particles, {.tol = tol, .threads = arguments.threads},
                                               arguments.repeat);
                if (io::rank_in(comm) == 0) table.add(fmm_row(kind, tol, run));
            }
        }
    });
}

}  // namespace halofmm::cli
