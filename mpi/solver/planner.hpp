#pragma once

#include "mpi/solver/plan.hpp"

namespace halofmm::mpi {

/// Collective: a plan for these positions whose ranks have about equal work.
///
/// The partition starts from the work counted in the plan before, if the particles have only moved a little,
/// and else from particle counts. If the lists then show an imbalance that is worth a second set-up, p4est
/// partitions on their work. `before` is released first, so two plans never take memory at once.
///
/// An active subset never moves the cuts: the next will lie elsewhere, and the host may have adopted them.
std::unique_ptr<plan> make_plan(context& run, const problem& task, std::unique_ptr<plan> before);

/// Collective: the same for sources that have not moved. They keep their ranks and their tree, unless the new
/// targets leave the ranks far out of balance.
std::unique_ptr<plan> retarget_plan(context& run, const problem& task, std::unique_ptr<plan> before);

}  // namespace halofmm::mpi
