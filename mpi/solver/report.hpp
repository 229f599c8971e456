#pragma once

#include "mpi/solver/evaluation.hpp"

namespace halofmm::mpi {

void operator+=(effort& all, const effort& part);

/// Collective: completes a report whose times and counts are still this rank's, and restarts the phases'
/// clocks.
void complete_report(runtime& env, const positions& where, const plan& layout, const effort& counts,
                     report& summary);

}  // namespace halofmm::mpi
