#pragma once

#include <mpi.h>

#include <string>

#include "src/cli/problem.hpp"
#include "src/io/output_file.hpp"
#include "src/io/table.hpp"

namespace halofmm::cli {

struct eval_arguments : problem {
    std::string targets;
    std::string output = io::output_file::standard_output;
    io::names outputs;
    int repeat = 1;
};

/// Collective. Throws accuracy_error only after the results and the report are written.
void run_eval(MPI_Comm comm, eval_arguments arguments);

}  // namespace halofmm::cli
