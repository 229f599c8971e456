// What a rank needs of other ranks in each evaluation: the multipoles in its far lists, each only to the
// degree and precision that it uses, and the strengths in its near lists. Who needs which nodes is found
// once; evaluations send packed buffers.
#pragma once

#include "mpi/comm/exchange.hpp"
#include "mpi/halo/essential_tree.hpp"
#include "src/farfield/far_field.hpp"

namespace halofmm::mpi {

class halo {
public:
    /// Collective. Appends the remote near particles to `sources.points` and places their leaves in
    /// `essential`.
    halo(const communicator& comm, tree::octree& sources, tree::essential_tree& essential,
         std::span<const home> homes, const tree::octree& targets, const tree::interaction_lists& lists,
         threads::pool& pool);

    /// The remote nodes in the far and the smooth lists, by owner.
    [[nodiscard]] std::span<const tree::node_id> remote_nodes() const { return remote_nodes_; }
    [[nodiscard]] std::int64_t peers() const;

    /// Collective: tells the owners the `requests`, one for each remote node, and packs what others ask for.
    /// Packing may fail and sending may not, so they are separate steps.
    void pack_multipoles(std::vector<farfield::degree_range> requests, farfield::far_field& far,
                         traffic& tally);
    void send_multipoles(transfer& messages);
    void unpack_multipoles(farfield::far_field& far);

    void pack_strengths(const physics::columns& strengths);
    void send_strengths(transfer& messages);
    /// They go right behind the rank's own.
    void unpack_strengths(physics::columns& strengths) const;

private:
    /// The parts of multipoles that go one way, end to end.
    struct packed_multipoles {
        std::vector<farfield::degree_range> requests;
        std::vector<std::size_t> starts;
        buffer<std::byte> bytes;

        /// Makes room, and turns shares of nodes into shares of bytes.
        std::vector<share> lay_out(std::span<const share> nodes, const farfield::far_field& far);

        /// Calls `use(index, degrees, bytes)` on all that are not empty.
        template <class Use>
        void for_each(threads::pool& pool, Use use);
    };

    void receive_positions(tree::point_arrays& points, const tree::essential_tree& essential,
                           std::span<const home> homes, std::span<const tree::node_id> leaves);

    const communicator& comm_;
    threads::pool& pool_;
    std::size_t local_particles_;
    std::vector<tree::node_id> remote_nodes_;
    pattern node_route_;
    pattern particle_route_;
    std::vector<tree::node_id> sent_nodes_;
    buffer<std::uint32_t> sent_particles_;
    packed_multipoles outgoing_;
    packed_multipoles incoming_;
    pattern multipole_route_;
    physics::rows sent_strengths_;
    physics::rows received_strengths_;
};

}  // namespace halofmm::mpi
