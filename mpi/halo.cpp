#include "mpi/halo.hpp"

#include <cstring>
#include <set>

#include "mpi/letters.hpp"
#include "mpi/migration.hpp"

namespace halofmm::mpi {
namespace {

using tree::node_id;

/// Nodes of one rank, under its own ids.
struct wish_list {
    std::vector<node_id> multipoles;
    std::vector<node_id> leaves;

    template <class Archive>
    void serialize(Archive& archive, unsigned /*version*/) {
        archive& multipoles& leaves;
    }
};

/// The remote nodes that occur in the lists, sorted by home.
std::vector<node_id> listed_remote_nodes(const tree::node_lists& lists, std::size_t targets,
                                         node_id first_remote, std::span<const home> homes,
                                         threads::pool& pool) {
    if (homes.empty()) return {};
    std::vector<std::atomic<bool>> listed(homes.size());
    pool.for_pieces(targets, 256, [&](std::size_t begin, std::size_t end, int) {
        for (auto target = begin; target < end; ++target) {
            for (const node_id id : lists[static_cast<node_id>(target)]) {
                if (id >= first_remote) listed[id - first_remote].store(true, std::memory_order_relaxed);
            }
        }
    });
    std::vector<node_id> ids;
    for (node_id i = 0; i < homes.size(); ++i) {
        if (listed[i]) ids.push_back(first_remote + i);
    }
    std::ranges::sort(ids, {}, [&](node_id id) {
        return std::pair{homes[id - first_remote].rank, homes[id - first_remote].id};
    });
    return ids;
}

void add_to(std::vector<share>& shares, int rank, std::size_t count) {
    if (shares.empty() || shares.back().rank != rank) shares.push_back({rank, 0});
    shares.back().count += count;
}

}  // namespace

halo::halo(const communicator& comm, tree::octree& sources, tree::source_graph& graph,
           std::span<const home> homes, const tree::octree& targets, const tree::interaction_lists& lists,
           threads::pool& pool)
    : pool_(pool), local_nodes_(sources.nodes.size()), local_particles_(sources.points.size()) {
    std::map<int, wish_list> wishes;
    comm.together([&] {
        const auto first_remote = static_cast<node_id>(local_nodes_);
        remote_nodes_ = listed_remote_nodes(lists.far, targets.nodes.size(), first_remote, homes, pool);
        for (const node_id id : remote_nodes_) {
            const home& where = homes[id - first_remote];
            wishes[where.rank].multipoles.push_back(where.id);
            add_to(multipole_route_.receives, where.rank, 1);
        }
        std::size_t particles = local_particles_;
        for (const node_id id :
             listed_remote_nodes(lists.near, targets.nodes.size(), first_remote, homes, pool)) {
            const home& where = homes[id - first_remote];
            wishes[where.rank].leaves.push_back(where.id);
            graph.place_particles(id, static_cast<std::uint32_t>(particles));
            add_to(particle_route_.receives, where.rank, graph[id].count());
            check_particle_count(particles += graph[id].count());
        }
    });
    wishes = post_letters(comm, wishes);
    comm.together([&] {
        for (const auto& [rank, wish] : wishes) {
            for (const node_id id : wish.multipoles) {
                sent_nodes_.push_back(id);
                add_to(multipole_route_.sends, rank, 1);
            }
            for (const node_id id : wish.leaves) {
                const tree::node& leaf = sources.nodes[id];
                for (auto i = leaf.begin; i < leaf.end; ++i) sent_particles_.push_back(i);
                add_to(particle_route_.sends, rank, leaf.count());
            }
        }
    });
    receive_positions(comm, sources.points);
}

void halo::receive_positions(const communicator& comm, tree::point_arrays& points) {
    tree::buffer<tree::point> outgoing;
    tree::buffer<tree::point> incoming;
    comm.together([&] {
        outgoing.resize(sent_particles_.size());
        tree::for_each_index(outgoing.size(), pool_,
                             [&](std::size_t i) { outgoing[i] = points[sent_particles_[i]]; });
        incoming.resize(total(particle_route_.receives));
        points.resize(local_particles_ + incoming.size());
    });
    exchange(comm, particle_route_, outgoing.data(), incoming.data());
    tree::for_each_index(incoming.size(), pool_,
                         [&](std::size_t i) { points.set(local_particles_ + i, incoming[i]); });
}

std::int64_t halo::peers() const {
    std::set<int> ranks;
    for (const pattern* route : {&multipole_route_, &particle_route_}) {
        for (const share& part : route->sends) ranks.insert(part.rank);
        for (const share& part : route->receives) ranks.insert(part.rank);
    }
    return std::ssize(ranks);
}

void halo::pack_multipoles(farfield::far_field& far) {
    const std::size_t bytes = far.multipole_bytes();
    const std::byte* storage = far.multipole_storage();
    packed_multipoles_.clear();
    packed_multipoles_.resize(sent_nodes_.size() * bytes);
    pool_.for_pieces(sent_nodes_.size(), 256, [&](std::size_t begin, std::size_t end, int) {
        for (auto i = begin; i < end; ++i)
            std::memcpy(&packed_multipoles_[i * bytes], storage + sent_nodes_[i] * bytes, bytes);
    });
}

void halo::send_multipoles(transfer& messages, farfield::far_field& far) const {
    const std::size_t bytes = far.multipole_bytes();
    messages.start(multipole_route_, packed_multipoles_.data(),
                   far.multipole_storage() + local_nodes_ * bytes, bytes);
}

void halo::pack_strengths(const double* strengths) {
    packed_strengths_.resize(sent_particles_.size());
    tree::for_each_index(sent_particles_.size(), pool_,
                         [&](std::size_t i) { packed_strengths_[i] = strengths[sent_particles_[i]]; });
}

void halo::send_strengths(transfer& messages, double* strengths) const {
    messages.start(particle_route_, packed_strengths_.data(), strengths + local_particles_, sizeof(double));
}

}  // namespace halofmm::mpi
