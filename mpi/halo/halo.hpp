// What a rank needs of other ranks in each evaluation: the multipoles in its far lists, each only to the
// degree and precision that it uses, and the particles in its near lists.
//
// A round is two messages for each peer: a request for every node borrowed from it, most of them for nothing,
// and all that was asked for. So new lists need no set-up between the ranks.
#pragma once

#include "mpi/halo/essential_tree.hpp"
#include "src/farfield/far_field.hpp"

namespace halofmm::mpi {

class halo {
public:
    /// Makes room for the remote near particles behind those of `sources`, and places their leaves in the
    /// essential tree. Their positions come with the first strengths.
    halo(const communicator& comm, tree::octree& sources, known_sources& known, const tree::octree& targets,
         const tree::interaction_lists& lists, threads::pool& pool);

    /// The remote nodes in the far and the smooth lists, by owner.
    [[nodiscard]] std::span<const tree::node_id> remote_nodes() const { return remote_nodes_; }
    [[nodiscard]] std::int64_t peers() const;

    /// Collective: asks for these `parts`, one for each remote node, and packs what others ask for. With
    /// `strengths`, the particles travel too. Packing may fail and sending may not, so they are two steps.
    void pack(std::span<const farfield::degree_range> parts, farfield::far_field& far,
              physics::columns* strengths, traffic& tally);
    void send(transfer& messages);
    /// Once the messages have come. Strengths go right behind the rank's own.
    void unpack(farfield::far_field& far);

private:
    enum class particles : std::uint8_t { none, strengths, with_places };

    struct request {
        farfield::degree_range multipole{};
        particles wanted = particles::none;
    };

    /// What goes one way: for each node its multipole, then its particles column by column.
    struct cargo {
        std::vector<request> requests;
        std::vector<std::size_t> starts;
        buffer<std::byte> bytes;

        /// Calls `use(index, request, bytes)` on all that are not empty.
        template <class Use>
        void for_each(threads::pool& pool, Use use);
    };

    template <class NodeAt>
    std::vector<share> lay_out(cargo& load, std::span<const share> nodes, NodeAt node_at,
                               const farfield::far_field& far, traffic& tally) const;
    [[nodiscard]] std::size_t place_columns(particles wanted) const;
    void pack_particles(const tree::node& leaf, particles wanted, double* to) const;
    void unpack_particles(tree::node_id leaf, particles wanted, const double* from);

    const communicator& comm_;
    threads::pool& pool_;
    tree::octree& sources_;
    const known_sources& known_;
    std::vector<tree::node_id> remote_nodes_;
    std::vector<std::uint32_t> remote_index_;  ///< by borrowed node, its index among those, if it is one
    bool has_places_ = false;

    physics::columns* strengths_ = nullptr;  ///< of the round under way
    cargo outgoing_;
    cargo incoming_;
    pattern byte_route_;
};

}  // namespace halofmm::mpi
