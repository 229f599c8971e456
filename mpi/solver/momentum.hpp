#pragma once

#include "mpi/solver/context.hpp"

namespace halofmm::mpi {

/// Collective: makes Σ m a vanish. The targets are the sources, and `masses` a column in their order.
///
/// The exact forces sum to zero, so what is left is a sum of errors. Each particle takes a share in
/// proportion to the error that it is allowed: its acceleration, but no less than `floor`, which is zero in
/// open space. There all change by the same small fraction, however faint they are.
void cancel_net_force(context& run, const double* masses, const physics::output& acceleration, double floor,
                      physics::columns& values);

}  // namespace halofmm::mpi
