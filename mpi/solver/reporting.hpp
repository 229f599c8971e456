#pragma once

#include "mpi/solver/passes.hpp"

namespace halofmm::mpi {

/// Collective: completes a report whose times are still this rank's, and restarts the phases' clocks.
/// `layout` is null for the direct method.
void complete_report(context& run, const positions& where, const plan* layout, const outcome& result,
                     report& summary);

}  // namespace halofmm::mpi
