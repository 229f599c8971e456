#pragma once

#include "mpi/comm/exchange.hpp"
#include "mpi/domain/partition.hpp"
#include "src/tree/spheres.hpp"

namespace halofmm::mpi {

/// Collective: combines equally many values for each shared node over just the ranks that hold the node.
///
/// The holders of a node are consecutive, so this is a scan from the left and one from the right, by
/// recursive doubling. All nodes take each step together: a rank sends O(log ranks) messages in all.
void reduce_shared(const communicator& comm, const partition& owners,
                   std::span<const tree::shared_node> nodes, std::span<double> values, tree::combine how,
                   traffic* tally = nullptr);

}  // namespace halofmm::mpi
