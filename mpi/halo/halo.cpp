#include "mpi/halo/halo.hpp"

#include <set>

#include "mpi/comm/messages.hpp"
#include "mpi/domain/migration.hpp"

namespace halofmm::mpi {
namespace {

using tree::node_id;

/// Nodes of one rank, under its own ids.
struct request_list {
    std::vector<node_id> multipoles;
    std::vector<node_id> leaves;

    template <class Archive>
    void serialize(Archive& archive, unsigned /*version*/) {
        archive& multipoles& leaves;
    }
};

/// The remote nodes that `for_listed(target, mark)` marks for any target, sorted by home.
template <class ForListed>
std::vector<node_id> listed_remote_nodes(std::size_t targets, node_id first_remote,
                                         std::span<const home> homes, threads::pool& pool,
                                         ForListed for_listed) {
    if (homes.empty()) return {};
    std::vector<std::atomic<bool>> listed(homes.size());
    const auto mark = [&](node_id id) {
        if (id >= first_remote) listed[id - first_remote].store(true, std::memory_order_relaxed);
    };
    pool.for_pieces(targets, 256, [&](std::size_t begin, std::size_t end, int) {
        for (auto target = begin; target < end; ++target) for_listed(static_cast<node_id>(target), mark);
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

/// The leaves that act on a target of this level through their particles.
template <class Use>
void for_particle_sources(const tree::interaction_lists& lists, const tree::essential_tree& essential,
                          node_id target, int level, Use use) {
    std::ranges::for_each(lists.near[target], use);
    std::ranges::for_each(lists.tails[target], use);
    if (!lists.of_cells) return;
    for (const node_id id : lists.far[target]) {
        if (essential[id].level < level) use(id);
    }
}

void add_to(std::vector<share>& shares, int rank, std::size_t count) {
    if (shares.empty() || shares.back().rank != rank) shares.push_back({rank, 0});
    shares.back().count += count;
}

}  // namespace

halo::halo(const communicator& comm, tree::octree& sources, tree::essential_tree& essential,
           std::span<const home> homes, const tree::octree& targets, const tree::interaction_lists& lists,
           threads::pool& pool)
    : comm_(comm), pool_(pool), local_particles_(sources.origin.size()) {
    std::map<int, std::string> letters;
    std::vector<node_id> leaves;
    comm.locally([&] {
        const auto first_remote = static_cast<node_id>(sources.nodes.size());
        std::map<int, request_list> requests;
        const auto far = [&](node_id target, auto mark) {
            std::ranges::for_each(lists.far[target], mark);
            std::ranges::for_each(lists.smooth[target], mark);
        };
        remote_nodes_ = listed_remote_nodes(targets.nodes.size(), first_remote, homes, pool, far);
        for (const node_id id : remote_nodes_) {
            const home& where = homes[id - first_remote];
            requests[where.rank].multipoles.push_back(where.id);
            add_to(node_route_.receives, where.rank, 1);
        }
        std::size_t particles = local_particles_;
        const auto by_particles = [&](node_id target, auto mark) {
            for_particle_sources(lists, essential, target, targets.nodes[target].level, mark);
        };
        leaves = listed_remote_nodes(targets.nodes.size(), first_remote, homes, pool, by_particles);
        for (const node_id id : leaves) {
            const home& where = homes[id - first_remote];
            requests[where.rank].leaves.push_back(where.id);
            essential.place_particles(id, static_cast<std::uint32_t>(particles));
            add_to(particle_route_.receives, where.rank, essential[id].count());
            check_particle_count(particles += essential[id].count());
        }
        for (const auto& [rank, request] : requests) letters[rank] = to_letter(request);
    });
    letters = deliver(comm, std::move(letters));
    comm.locally([&] {
        for (auto& [rank, letter] : letters) {
            const auto request = from_letter<request_list>(std::move(letter));
            for (const node_id id : request.multipoles) {
                sent_nodes_.push_back(id);
                add_to(node_route_.sends, rank, 1);
            }
            for (const node_id id : request.leaves) {
                const tree::node& leaf = sources.nodes[id];
                for (auto i = leaf.begin; i < leaf.end; ++i) sent_particles_.push_back(i);
                add_to(particle_route_.sends, rank, leaf.count());
            }
        }
        outgoing_.requests.resize(sent_nodes_.size());
    });
    receive_positions(sources.points, essential, homes, leaves);
}

void halo::receive_positions(tree::point_arrays& points, const tree::essential_tree& essential,
                             std::span<const home> homes, std::span<const node_id> leaves) {
    const bool has_widths = points.width2() != nullptr;
    physics::rows outgoing;
    physics::rows incoming;
    comm_.locally([&] {
        outgoing = physics::rows(sent_particles_.size(), has_widths ? 4 : 3);
        for_each_index(outgoing.size(), pool_, [&](std::size_t i) {
            std::ranges::copy(points[sent_particles_[i]], outgoing[i]);
            if (has_widths) outgoing[i][3] = points.width2()[sent_particles_[i]];
        });
        incoming = physics::rows(total(particle_route_.receives), outgoing.width());
        points.resize(local_particles_ + incoming.size());
    });
    exchange(comm_, particle_route_, outgoing[0], incoming[0], nullptr, outgoing.width());
    const std::size_t first_remote = essential.size() - homes.size();
    pool_.for_pieces(leaves.size(), 256, [&](std::size_t begin, std::size_t end, int) {
        for (const node_id leaf : leaves.subspan(begin, end - begin)) {
            for (auto i = essential[leaf].begin; i < essential[leaf].end; ++i) {
                const double* row = incoming[i - local_particles_];
                points.set(i, tree::shifted({row[0], row[1], row[2]}, homes[leaf - first_remote].shift));
                if (has_widths) points.set_width2(i, row[3]);
            }
        }
    });
}

std::int64_t halo::peers() const {
    std::set<int> ranks;
    for (const pattern* route : {&node_route_, &particle_route_}) {
        for (const share& part : route->sends) ranks.insert(part.rank);
        for (const share& part : route->receives) ranks.insert(part.rank);
    }
    ranks.erase(comm_.rank());
    return std::ssize(ranks);
}

std::vector<share> halo::packed_multipoles::lay_out(std::span<const share> nodes,
                                                    const farfield::far_field& far) {
    std::vector<share> shares;
    starts.assign(1, 0);
    for (const auto [rank, count] : nodes) {
        for (std::size_t i = 0; i < count; ++i) {
            const std::size_t size = far.packed_bytes(requests[starts.size() - 1]);
            starts.push_back(starts.back() + size);
            if (size > 0) add_to(shares, rank, size);
        }
    }
    bytes.clear();
    bytes.resize(starts.back());
    return shares;
}

template <class Use>
void halo::packed_multipoles::for_each(threads::pool& pool, Use use) {
    pool.for_pieces(requests.size(), 256, [&](std::size_t begin, std::size_t end, int) {
        for (auto i = begin; i < end; ++i) {
            if (starts[i] < starts[i + 1]) use(i, requests[i], &bytes[starts[i]]);
        }
    });
}

void halo::pack_multipoles(std::vector<farfield::degree_range> requests, farfield::far_field& far,
                           traffic& tally) {
    incoming_.requests = std::move(requests);
    exchange(comm_, node_route_.reversed(), incoming_.requests.data(), outgoing_.requests.data(), &tally);
    comm_.locally([&] {
        far.serve(sent_nodes_, outgoing_.requests);
        multipole_route_ = {outgoing_.lay_out(node_route_.sends, far),
                            incoming_.lay_out(node_route_.receives, far)};
        outgoing_.for_each(pool_, [&](std::size_t i, farfield::degree_range part, std::byte* to) {
            far.pack(sent_nodes_[i], part, to);
        });
    });
}

void halo::send_multipoles(transfer& messages) {
    messages.start(multipole_route_, outgoing_.bytes.data(), incoming_.bytes.data(), 1);
}

void halo::unpack_multipoles(farfield::far_field& far) {
    incoming_.for_each(pool_, [&](std::size_t i, farfield::degree_range part, const std::byte* from) {
        far.unpack(i, part, from);
    });
}

void halo::pack_strengths(const physics::columns& strengths) {
    sent_strengths_ = physics::rows(sent_particles_.size(), strengths.width());
    received_strengths_ = physics::rows(total(particle_route_.receives), strengths.width());
    for_each_index(sent_particles_.size(), pool_,
                   [&](std::size_t i) { strengths.get_row(sent_particles_[i], sent_strengths_[i]); });
}

void halo::send_strengths(transfer& messages) {
    messages.start(particle_route_, sent_strengths_[0], received_strengths_[0],
                   sent_strengths_.width() * sizeof(double));
}

void halo::unpack_strengths(physics::columns& strengths) const {
    for_each_index(received_strengths_.size(), pool_,
                   [&](std::size_t i) { strengths.set_row(local_particles_ + i, received_strengths_[i]); });
}

}  // namespace halofmm::mpi
