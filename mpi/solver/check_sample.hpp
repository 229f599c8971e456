// Which targets the check compares with a direct sum.
//
// Most are a fair sample, one from each equal stretch of the caller's order, and speak for all targets. The
// rest are suspects, where errors are likeliest, and speak for themselves alone: the farthest from the
// sources, and for each output the faintest and the brightest, which belong to the closest pairs.
#pragma once

#include "mpi/solver/batch.hpp"

namespace halofmm::mpi {

struct check_sample {
    /// Numbers among the targets of all ranks. The same on every rank.
    std::vector<std::int64_t> targets;
    std::size_t fair = 0;  ///< so many of the first
};

/// Collective. `values` are the results at this rank's targets, which are numbered from `first`.
check_sample pick_sample(context& run, const positions& where, const physics::model& model,
                         const physics::rows& values, std::int64_t first);

}  // namespace halofmm::mpi
