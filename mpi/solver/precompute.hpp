#pragma once

#include <halofmm/report.hpp>

#include "mpi/solver/context.hpp"

namespace halofmm::mpi {

/// Collective: solver::precompute.
report precompute_operators(context& run, double extent, int levels);

}  // namespace halofmm::mpi
