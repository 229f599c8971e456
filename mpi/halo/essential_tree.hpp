// Finds the remote part of a rank's locally essential tree.
//
// A rank follows its targets down the source tree until it needs the children of a node that it does not
// hold, asks a holder for them, and goes on; all ranks do so in rounds, about one for each level. It thus
// learns of no node that its traversal does not visit. Where several ranks hold a node, they share the
// askers.
#pragma once

#include "mpi/comm/communicator.hpp"
#include "mpi/domain/partition.hpp"
#include "src/tree/traversal.hpp"

namespace halofmm::mpi {

/// Where a remote node lives.
struct home {
    int rank;
    tree::node_id id;
    tree::point shift;  ///< of a periodic image
};

/// Collective: completes `essential`, which starts as that of `sources`. Returns the homes of the nodes it
/// added. With a `period`, the near images of the root are explored like any remote node.
std::vector<home> find_remote_nodes(const communicator& comm, const partition& owners,
                                    const tree::octree& sources, const tree::octree& targets,
                                    const tree::acceptance_criterion& rule, double period,
                                    tree::essential_tree& essential, threads::pool& pool);

}  // namespace halofmm::mpi
