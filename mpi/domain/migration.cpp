#include "mpi/domain/migration.hpp"

#include <cmath>
#include <cstring>
#include <numeric>
#include <string>

#include <halofmm/errors.hpp>

namespace halofmm::mpi {
namespace {

/// The ranks [first, first + size), cut into `parts` groups of nearly one size, some of which may be empty.
struct rank_group {
    std::int64_t first;
    std::int64_t size;
    std::int64_t parts;

    [[nodiscard]] int part_of(int rank) const { return static_cast<int>((rank - first) * parts / size); }

    [[nodiscard]] rank_group part(int index) const {
        const auto start = [&](std::int64_t i) { return first + (i * size + parts - 1) / parts; };
        return {start(index), start(index + 1) - start(index), parts};
    }

    /// Whom `rank` hands the particles for a part: itself if it is a member, else a fixed counterpart.
    [[nodiscard]] int counterpart(int rank, int index) const {
        const rank_group other = part(index);
        return static_cast<int>(other.first + (rank - part(part_of(rank)).first) % other.size);
    }
};

/// The fewest stages that `fan_out` allows, and the fewest parts for that many.
std::pair<int, int> stages_and_parts(int ranks, int fan_out) {
    int stages = 0;
    while (std::pow(fan_out, stages) < ranks) ++stages;
    int parts = 1;
    while (std::pow(parts, stages) < ranks) ++parts;
    return {stages, parts};
}

/// Fills `order` with the particles sorted by the part that they go to, and returns the shares.
std::vector<share> sort_by_part(std::span<const int> owners, const rank_group& group, int self,
                                buffer<std::uint32_t>& order) {
    std::vector<int> part_by_rank(group.size);
    for (int i = 0; i < group.size; ++i) part_by_rank[i] = group.part_of(static_cast<int>(group.first + i));
    std::vector<std::size_t> place(group.parts);
    for (const int owner : owners) ++place[part_by_rank[owner - group.first]];
    std::vector<share> sends;
    std::size_t before = 0;
    for (int index = 0; index < group.parts; ++index) {
        if (place[index] > 0) sends.push_back({group.counterpart(self, index), place[index]});
        before += std::exchange(place[index], before);
    }
    order.resize(owners.size());
    for (std::uint32_t i = 0; i < owners.size(); ++i)
        order[place[part_by_rank[owners[i] - group.first]]++] = i;
    return sends;
}

}  // namespace

void check_particle_count(std::size_t count) {
    if (count <= most_particles) return;
    throw input_error(std::to_string(count) + " particles are more than the " +
                      std::to_string(most_particles) + " that one rank can hold; use more ranks");
}

particle_transfer::particle_transfer(const communicator& comm, leaf_transfer leaves,
                                     std::span<const tree::keyed> sorted,
                                     std::span<const std::uint32_t> starts)
    : comm_(&comm), leaves_(std::move(leaves)) {
    const int rank = comm.rank();
    std::vector<int> sizes;
    comm.locally([&] {
        for (std::size_t i = 0; i + 1 < starts.size(); ++i) {
            const std::int64_t leaf = leaves_.from[rank] + static_cast<std::int64_t>(i);
            const bool stays = leaves_.to[rank] <= leaf && leaf < leaves_.to[rank + 1];
            leaving_.counts.push_back(stays ? 0 : static_cast<int>(starts[i + 1] - starts[i]));
            for (const tree::keyed& item : sorted.subspan(starts[i], leaving_.counts.back()))
                leaving_.places.push_back(item.index);
        }
        arriving_.counts.resize(leaves_.to[rank + 1] - leaves_.to[rank]);
        sizes.assign(std::max(leaving_.counts.size(), arriving_.counts.size()), sizeof(int));
    });
    leaves_.move(comm, sizes, leaving_.counts.data(), sizes, arriving_.counts.data());
    comm.locally([&] {
        const auto count = std::accumulate(arriving_.counts.begin(), arriving_.counts.end(), std::size_t{0});
        check_particle_count(sorted.size() + count);
        arriving_.places.resize(count);
        std::iota(arriving_.places.begin(), arriving_.places.end(), sorted.size());
    });
    auto most = static_cast<double>(std::max(leaving_.places.size(), arriving_.places.size()));
    comm.meet({.maxima = {&most, 1}});
    most_movers_ = static_cast<std::size_t>(most);
}

/// p4est counts a message's bytes in an int, so long items travel in slices.
void particle_transfer::move(const leaf_transfer& leaves, const movers& from, const movers& to,
                             std::byte* items, std::size_t item_bytes, traffic* tally) const {
    const std::size_t widest = std::max<std::size_t>(comm_->limits().message_bytes / (most_movers_ + 1), 1);
    for (std::size_t at = 0; at < item_bytes; at += widest) {
        const std::size_t slice = std::min(widest, item_bytes - at);
        std::array sizes{std::vector<int>(), std::vector<int>()};
        buffer<std::byte> sent;
        buffer<std::byte> received;
        comm_->locally([&] {
            for (const int count : from.counts) sizes[0].push_back(count * static_cast<int>(slice));
            for (const int count : to.counts) sizes[1].push_back(count * static_cast<int>(slice));
            sent.resize(from.places.size() * slice);
            received.resize(to.places.size() * slice);
        });
        for (std::size_t i = 0; i < from.places.size(); ++i)
            std::memcpy(&sent[i * slice], items + from.places[i] * item_bytes + at, slice);
        leaves.move(*comm_, sizes[0], sent.data(), sizes[1], received.data(), tally);
        for (std::size_t i = 0; i < to.places.size(); ++i)
            std::memcpy(items + to.places[i] * item_bytes + at, &received[i * slice], slice);
    }
}

migration::migration(const communicator& comm, buffer<int> owners, threads::pool& pool)
    : migration(comm, owners.size(), pool) {
    const auto [stage_count, parts] = stages_and_parts(comm.size(), comm.limits().fan_out);
    rank_group group{0, comm.size(), parts};
    for (int left = stage_count; left > 0; --left) {
        std::vector<share> sends;
        comm.locally([&] {
            check_particle_count(owners.size());
            sends = sort_by_part(owners, group, comm.rank(), stages_.emplace_back().order);
        });
        stages_.back().route = notify(comm, std::move(sends));
        seeded_ = total(stages_.back().route.receives);
        if (left > 1) owners = advance(stages_.back(), std::move(owners), nullptr, 1);
        group = group.part(group.part_of(comm.rank()));
    }
    comm.locally([&] { check_particle_count(seeded_); });
}

}  // namespace halofmm::mpi
