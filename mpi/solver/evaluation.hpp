// One evaluation of a plan, to the tolerance.
//
// The tolerance is relative to the field, which is not known yet. So orders are chosen against a guess: the
// near field plus a sketch of the far field. If the result then turns out much smaller, because the far field
// cancelled, the result becomes the guess and the passes run again.
#pragma once

#include "mpi/solver/passes.hpp"

namespace halofmm::mpi {

struct request {
    const batch& given;
    /// A factor on the tolerance. Below 1 it also rules out float for the near field and for storage.
    double tightening = 1;
    /// An order at which the check has missed. A method with one order for all pairs starts above it.
    int missed_order = 0;
};

/// Collective.
outcome evaluate_plan(context& run, plan& layout, const request& task);

}  // namespace halofmm::mpi
