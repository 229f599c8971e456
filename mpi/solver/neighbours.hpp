#pragma once

#include "mpi/solver/positions.hpp"

namespace halofmm::mpi {

/// Collective: about how many sources lie within `radius` of a target on average, in the caller's units. It
/// looks at a few targets, active or not, and at a sample of each rank's sources.
double mean_neighbours(const communicator& comm, const positions& where, double radius);

}  // namespace halofmm::mpi
