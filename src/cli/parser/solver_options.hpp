// The options that several commands share. Those of the kernels and the solver come from the catalogue.
#pragma once

#include <halofmm/options.hpp>

#include "src/cli/parser/values.hpp"
#include "src/cli/problem.hpp"

namespace halofmm::cli {

/// --kernel, which may be one of `offered`, and the options that any of those takes.
void add_kernel_options(CLI::App& command, kernel_arguments& kernel, const io::names& offered);

/// The flags of halofmm::options.
void add_solver_options(CLI::App& command, options& settings);

void add_threads(CLI::App& command, int& threads);

/// All of `asked` but its input, and --config.
void add_problem_options(CLI::App& command, MPI_Comm comm, problem& asked, const io::names& kernels);

}  // namespace halofmm::cli
