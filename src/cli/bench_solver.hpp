// Benchmarks of the whole solver, on particles that each rank makes at random, so they start out scattered.
#pragma once

#include <mpi.h>

#include <cstdint>
#include <optional>
#include <string>

#include <halofmm/halofmm.hpp>

#include "src/cli/distributions.hpp"

namespace halofmm::cli {

/// What is not given follows the benchmark.
struct solver_bench_arguments {
    std::int64_t count = 0;
    std::optional<cli::shape> shape;
    std::optional<double> tol;
    int threads = 0;
    int repeat = 1;
    std::string json;
    bool strong = false;  ///< scaling keeps the particles of all ranks, and not those of each
};

struct bench_particle {
    std::array<double, 3> position;
    double strength;
    double potential;
    std::array<double, 3> gradient;
    std::int64_t number;
};

/// Collective: this rank's share.
std::vector<bench_particle> bench_particles(MPI_Comm comm, shape kind, std::int64_t count);

void evaluate_at(solver& fmm, std::vector<bench_particle>& particles);

/// Collective: the report of the fastest of some fresh plans.
report fastest_run(MPI_Comm comm, std::vector<bench_particle>& particles, const options& settings,
                   int repeat);

/// Collective.
void run_bench_fmm(MPI_Comm comm, const solver_bench_arguments& arguments);
void run_bench_uses(MPI_Comm comm, const solver_bench_arguments& arguments);
void run_bench_scaling(MPI_Comm comm, const solver_bench_arguments& arguments);

}  // namespace halofmm::cli
