// Benchmarks of one core. Rank 0 measures; the others wait.
#pragma once

#include <mpi.h>

#include <string>

#include <halofmm/isa.hpp>

namespace halofmm::cli {

struct bench_arguments {
    halofmm::isa isa = halofmm::isa::automatic;
    int order = 0;  ///< 0: a range of orders
    std::string json;
};

/// Collective.
void run_bench_translations(MPI_Comm comm, const bench_arguments& arguments);
void run_bench_kernels(MPI_Comm comm, const bench_arguments& arguments);

}  // namespace halofmm::cli
