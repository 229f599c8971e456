// What a rank needs of other ranks in each evaluation: the multipoles in its far lists and the strengths in
// its near lists, and no more. The pattern is found once; evaluations send packed buffers, which arrive right
// behind the rank's own multipoles and strengths.
#pragma once

#include "mpi/exchange.hpp"
#include "mpi/remote_nodes.hpp"
#include "src/farfield/far_field.hpp"

namespace halofmm::mpi {

class halo {
public:
    /// Collective. Appends the remote near particles to `sources.points` and places their leaves in `graph`.
    halo(const communicator& comm, tree::octree& sources, tree::source_graph& graph,
         std::span<const home> homes, const tree::octree& targets, const tree::interaction_lists& lists,
         threads::pool& pool);

    /// The remote nodes in the far lists, in the order that their multipoles arrive.
    [[nodiscard]] std::span<const tree::node_id> remote_nodes() const { return remote_nodes_; }
    [[nodiscard]] std::int64_t peers() const;

    /// Packing may fail and sending may not, so they are separate steps.
    void pack_multipoles(farfield::far_field& far);
    void send_multipoles(transfer& messages, farfield::far_field& far) const;
    void pack_strengths(const double* strengths);
    void send_strengths(transfer& messages, double* strengths) const;

private:
    void receive_positions(const communicator& comm, tree::point_arrays& points);

    threads::pool& pool_;
    std::size_t local_nodes_;
    std::size_t local_particles_;
    std::vector<tree::node_id> remote_nodes_;
    pattern multipole_route_;
    pattern particle_route_;
    std::vector<tree::node_id> sent_nodes_;
    tree::buffer<std::uint32_t> sent_particles_;
    tree::buffer<std::byte> packed_multipoles_;
    tree::buffer<double> packed_strengths_;
};

}  // namespace halofmm::mpi
