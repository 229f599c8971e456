// A random sample of each rank's sources and targets, from which the root cube and a first partition are
// chosen. Only counts of it travel.
#pragma once

#include "mpi/domain/partition.hpp"
#include "mpi/solver/positions.hpp"

namespace halofmm::mpi {

/// Lengths are multiplied by `scale`.
class position_sample {
public:
    /// Collective, like all its functions.
    position_sample(context& run, const positions& where, double scale);

    /// Cuts on particle counts.
    [[nodiscard]] partition even_split(const tree::cube& domain) const;

    /// The largest fraction of the particles that one rank would own.
    [[nodiscard]] double fullest_share(const tree::cube& domain, const partition& owners) const;

    /// A box around the bulk of the particles if a few strays make `bounds` far larger than that, else
    /// `bounds`.
    [[nodiscard]] tree::box without_strays(tree::box bounds) const;

private:
    [[nodiscard]] tree::box bulk_within(const tree::box& bounds) const;

    context& run_;
    std::size_t stride_;
    double per_rank_;
    buffer<tree::point> points_;
};

}  // namespace halofmm::mpi
