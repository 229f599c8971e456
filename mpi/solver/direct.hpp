#pragma once

#include "mpi/solver/passes.hpp"

namespace halofmm::mpi {

/// Collective: sums all pairs. Targets stay where they are, and the sources go round the ranks in a ring.
outcome evaluate_directly(context& run, const positions& where, const batch& given);

}  // namespace halofmm::mpi
