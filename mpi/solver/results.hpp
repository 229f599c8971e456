#pragma once

#include "mpi/solver/batch.hpp"

namespace halofmm::mpi {

const output_view& view_of(const outputs& results, physics::quantity which);

/// Collective: converts the field's rows to the caller's units and arrays.
void write_results(context& run, const positions& where, const batch& given, const physics::rows& values);

}  // namespace halofmm::mpi
