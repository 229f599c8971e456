#pragma once

#include <mpi.h>

#include <cstdint>
#include <string>

#include "src/cli/distributions.hpp"
#include "src/io/output_file.hpp"

namespace halofmm::cli {

struct generate_arguments {
    cli::shape shape = cli::shape::cube;
    std::int64_t count = 0;
    std::int64_t seed = 1;
    std::string output = io::output_file::standard_output;
};

/// Collective.
void run_generate(MPI_Comm comm, const generate_arguments& arguments);

}  // namespace halofmm::cli
