// A snapshot of ours brings the physics of its run.
#pragma once

#include <string>

#include "src/cli/console.hpp"
#include "src/cli/problem.hpp"
#include "src/cli/stepping/snapshot.hpp"

namespace halofmm::cli {

/// Gives `asked` those of the snapshot's --periodic, --G, --softening-kernel and --core that its kernel takes
/// and that were not given. Each particle's ε or σ is among the snapshot's columns.
void inherit_physics(problem& asked, const snapshot_label& label, const console& user);

}  // namespace halofmm::cli
