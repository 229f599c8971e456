#pragma once

#include <string>

#include <halofmm/options.hpp>

#include "src/cli/kernels.hpp"
#include "src/io/table.hpp"

namespace halofmm::cli {

/// The arguments that eval, nbody and vortex share. An empty path or list means that the option was not
/// given.
struct problem {
    std::string input;
    io::names columns;
    kernel_arguments kernel;
    options settings;
    bool periodic_given = false;  ///< so that --periodic 0 can overrule a snapshot
    std::string config;           ///< already applied
    std::string report;
    bool quiet = false;
};

}  // namespace halofmm::cli
