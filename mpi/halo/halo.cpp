#include "mpi/halo/halo.hpp"

#include <set>

#include "mpi/domain/migration.hpp"

namespace halofmm::mpi {
namespace {

using tree::node_id;

constexpr std::uint32_t unlisted = 0xffffffff;

/// How the lists use a remote node.
struct usage {
    std::atomic<bool> by_multipole;
    std::atomic<bool> by_particles;
};

/// From the first remote node on.
std::vector<usage> usage_of(const tree::octree& targets, const tree::essential_tree& essential,
                            node_id first_remote, const tree::interaction_lists& lists, threads::pool& pool) {
    std::vector<usage> used(essential.size() - first_remote);
    const auto mark = [&](node_id id, std::atomic<bool> usage::*how) {
        if (id >= first_remote) (used[id - first_remote].*how).store(true, std::memory_order_relaxed);
    };
    const auto mark_lists_of = [&](node_id target) {
        for (const auto* some : {&lists.far, &lists.smooth}) {
            for (const node_id id : (*some)[target]) mark(id, &usage::by_multipole);
        }
        for (const auto* some : {&lists.near, &lists.tails}) {
            for (const node_id id : (*some)[target]) mark(id, &usage::by_particles);
        }
        for (const node_id id : lists.of_cells ? lists.far[target] : std::span<const node_id>()) {
            if (essential[id].level < targets.nodes[target].level) mark(id, &usage::by_particles);
        }
    };
    pool.for_pieces(used.empty() ? 0 : targets.nodes.size(), 256,
                    [&](std::size_t begin, std::size_t end, int) {
                        for (auto target = static_cast<node_id>(begin); target < end; ++target)
                            mark_lists_of(target);
                    });
    return used;
}

}  // namespace

halo::halo(const communicator& comm, tree::octree& sources, known_sources& known, const tree::octree& targets,
           const tree::interaction_lists& lists, threads::pool& pool)
    : comm_(comm), pool_(pool), sources_(sources), known_(known) {
    const auto first_remote = static_cast<node_id>(sources.nodes.size());
    const std::vector<usage> used = usage_of(targets, known.essential, first_remote, lists, pool);
    std::size_t count = sources.origin.size();
    sources.points.resize(count);
    for (const node_id id : known.borrowed()) {
        const auto& [by_multipole, by_particles] = used[id - first_remote];
        remote_index_.push_back(by_multipole ? static_cast<std::uint32_t>(remote_nodes_.size()) : unlisted);
        if (by_multipole) remote_nodes_.push_back(id);
        const auto begin = static_cast<std::uint32_t>(count);
        if (by_particles)
            check_particle_count(count += static_cast<std::size_t>(known.essential[id].population));
        known.essential.place_particles(id, begin, static_cast<std::uint32_t>(count));
    }
    sources.points.resize(count);
    outgoing_.requests.resize(known.lent().size());
    incoming_.requests.resize(known.borrowed().size());
}

std::int64_t halo::peers() const {
    std::set<int> ranks;
    for (const share& part : known_.route().sends) ranks.insert(part.rank);
    for (const share& part : known_.route().receives) ranks.insert(part.rank);
    ranks.erase(comm_.rank());
    return std::ssize(ranks);
}

std::size_t halo::place_columns(particles wanted) const {
    return wanted != particles::with_places ? 0 : sources_.points.width2() != nullptr ? 4 : 3;
}

/// Makes room, and turns shares of nodes into shares of bytes. Positions belong to the set-up, whose traffic
/// the report leaves out.
template <class NodeAt>
std::vector<share> halo::lay_out(cargo& load, std::span<const share> nodes, NodeAt node_at,
                                 const farfield::far_field& far, traffic& tally) const {
    std::vector<share> shares;
    load.starts.assign(1, 0);
    for (std::size_t i = 0; const auto [rank, count] : nodes) {
        for (const std::size_t end = i + count; i < end; ++i) {
            const auto [multipole, wanted] = load.requests[i];
            std::size_t size = far.packed_bytes(multipole);
            if (wanted != particles::none) {
                const std::size_t column = node_at(i).count() * sizeof(double);
                size += column * (place_columns(wanted) + strengths_->width());
                if (rank != comm_.rank())
                    tally.bytes -= static_cast<std::int64_t>(column * place_columns(wanted));
            }
            load.starts.push_back(load.starts.back() + size);
            add_share(shares, rank, size);
        }
    }
    load.bytes.clear();
    load.bytes.resize(load.starts.back());
    return shares;
}

template <class Use>
void halo::cargo::for_each(threads::pool& pool, Use use) {
    pool.for_pieces(requests.size(), 256, [&](std::size_t begin, std::size_t end, int) {
        for (auto i = begin; i < end; ++i) {
            if (starts[i] < starts[i + 1]) use(i, requests[i], &bytes[starts[i]]);
        }
    });
}

void halo::pack(std::span<const farfield::degree_range> parts, farfield::far_field& far,
                physics::columns* strengths, traffic& tally) {
    strengths_ = strengths;
    const auto borrowed = [&](std::size_t i) -> auto& { return known_.essential[known_.borrowed()[i]]; };
    const auto lent = [&](std::size_t i) -> auto& { return sources_.nodes[known_.lent()[i]]; };
    const particles of_leaves = has_places_ ? particles::strengths : particles::with_places;
    for (std::size_t i = 0; i < remote_index_.size(); ++i) {
        incoming_.requests[i] = {
            remote_index_[i] != unlisted ? parts[remote_index_[i]] : farfield::degree_range{},
            strengths != nullptr && borrowed(i).count() > 0 ? of_leaves : particles::none};
    }
    exchange(comm_, known_.route().reversed(), incoming_.requests.data(), outgoing_.requests.data(), &tally);
    comm_.locally([&] {
        std::vector<farfield::degree_range> asked(outgoing_.requests.size());
        std::ranges::transform(outgoing_.requests, asked.begin(), &request::multipole);
        far.serve(known_.lent(), asked);
        byte_route_ = {lay_out(outgoing_, known_.route().sends, lent, far, tally),
                       lay_out(incoming_, known_.route().receives, borrowed, far, tally)};
        outgoing_.for_each(pool_, [&](std::size_t i, request one, std::byte* to) {
            const std::size_t size = far.packed_bytes(one.multipole);
            if (size > 0) far.pack(known_.lent()[i], one.multipole, to);
            if (one.wanted != particles::none)
                pack_particles(lent(i), one.wanted, reinterpret_cast<double*>(to + size));
        });
    });
}

void halo::send(transfer& messages) {
    messages.start(byte_route_, outgoing_.bytes.data(), incoming_.bytes.data(), 1);
}

void halo::unpack(farfield::far_field& far) {
    incoming_.for_each(pool_, [&](std::size_t i, request one, const std::byte* from) {
        const std::size_t size = far.packed_bytes(one.multipole);
        if (size > 0) far.unpack(remote_index_[i], one.multipole, from);
        if (one.wanted != particles::none)
            unpack_particles(known_.borrowed()[i], one.wanted, reinterpret_cast<const double*>(from + size));
    });
    has_places_ = has_places_ || strengths_ != nullptr;
}

void halo::pack_particles(const tree::node& leaf, particles wanted, double* to) const {
    const auto append = [&](const double* column) {
        to = std::copy_n(column + leaf.begin, leaf.count(), to);
    };
    for (int c = 0; c < static_cast<int>(place_columns(wanted)); ++c)
        append(c < 3 ? sources_.points.axis(c) : sources_.points.width2());
    for (std::size_t c = 0; c < strengths_->width(); ++c) append((*strengths_)[c]);
}

void halo::unpack_particles(node_id leaf, particles wanted, const double* from) {
    const std::size_t begin = known_.essential[leaf].begin;
    const std::size_t count = known_.essential[leaf].count();
    const std::size_t columns = place_columns(wanted);
    const tree::point shift = known_.home_of(leaf).images.shift;
    for (std::size_t i = 0; columns > 0 && i < count; ++i)
        sources_.points.set(begin + i, tree::shifted({from[i], from[count + i], from[2 * count + i]}, shift));
    for (std::size_t i = 0; columns > 3 && i < count; ++i)
        sources_.points.set_width2(begin + i, from[3 * count + i]);
    for (std::size_t c = 0; c < strengths_->width(); ++c)
        std::copy_n(from + (columns + c) * count, count, (*strengths_)[c] + begin);
}

}  // namespace halofmm::mpi
