// What a rank's neighbour lists name besides its own sources, and the way of the host's values to those
// ghosts.
#pragma once

#include "mpi/halo/neighbours.hpp"

namespace halofmm::mpi {

class ghost_route {
public:
    /// Collective: numbers the ghosts, and turns the tags of the `lists` into indices. `positions` get those
    /// of the sources as the caller gave them, then the ghosts'.
    ghost_route(runtime& env, const point_set& sources, const tree::point& periods,
                const source_numbers& numbers, tagged_lists& lists, std::vector<tree::point>& positions);

    /// Collective. As neighbourhood::gather().
    void gather(const communicator& comm, const void* records, std::size_t count, std::size_t bytes,
                const std::function<void*(std::size_t count)>& room) const;

private:
    std::size_t sources_;
    pattern route_;
    std::vector<std::uint32_t> lent_rows_;
    std::vector<std::size_t> arrival_of_;  ///< by ghost, since a source comes once for all its images
};

}  // namespace halofmm::mpi
