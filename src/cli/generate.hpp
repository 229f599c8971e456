#pragma once

#include <mpi.h>

#include <cstdint>
#include <optional>
#include <string>

#include "src/cli/distributions.hpp"
#include "src/io/output_file.hpp"

namespace halofmm::cli {

struct generate_arguments {
    std::optional<shape> cloud;  ///< none for the ring
    std::int64_t count = 0;
    std::int64_t seed = 1;
    bool velocities = false;
    bool henon = false;
    std::optional<double> radius;
    std::optional<double> sigma;
    std::string output = io::output_file::standard_output;
};

/// Collective.
void run_generate(MPI_Comm comm, const generate_arguments& arguments);

}  // namespace halofmm::cli
