#include "mpi/halo/ghosts.hpp"

#include <cstring>
#include <unordered_map>

#include "src/support/refusal.hpp"

namespace halofmm::mpi {
namespace {

/// An image of a source, so many periods from its wrapped position.
struct ghost {
    std::int64_t number;
    tree::point turns;

    auto operator<=>(const ghost&) const = default;
};

struct ghost_hash {
    std::size_t operator()(const ghost& one) const {
        const double turns = one.turns[0] + 1.01e3 * one.turns[1] + 1.003e6 * one.turns[2];
        return one.number * 0x9e3779b97f4a7c15 + (std::bit_cast<std::uint64_t>(turns + 0.0) >> 20);
    }
};

using ghost_indices = std::unordered_map<ghost, std::int64_t, ghost_hash>;

/// Lists are relative to where the caller has each source, which may be any image of it.
class ghost_numbering {
public:
    ghost_numbering(const point_set& sources, std::int64_t first, tagged_lists& lists, threads::pool& pool)
        : turns_(sources.turns), sources_(sources.points.size()), first_(first), lists_(lists), pool_(pool) {}

    /// Returns the ghosts in the order of their indices, which is that of their numbers.
    std::vector<ghost> run() {
        std::vector<ghost_indices> seen(pool_.size());
        for_tags([&](std::int64_t& /*tag*/, const ghost& image, int worker) {
            if (!is_own(image)) seen[worker].try_emplace(image);
        });
        ghost_indices& all = seen.front();
        for (ghost_indices& more : std::span(seen).subspan(1)) all.merge(more);
        std::vector<ghost> ghosts;
        for (const auto& entry : all) ghosts.push_back(entry.first);
        std::ranges::sort(ghosts);
        for (auto index = static_cast<std::int64_t>(sources_); const ghost& one : ghosts) all[one] = index++;
        for_tags([&](std::int64_t& tag, const ghost& image, int) {
            tag = is_own(image) ? image.number - first_ : all.at(image);
        });
        return ghosts;
    }

private:
    [[nodiscard]] tree::point turns_of(std::size_t row) const {
        return turns_.empty() ? tree::point{} : turns_[row];
    }

    [[nodiscard]] bool is_own(const ghost& image) const {
        const auto row = static_cast<std::size_t>(image.number - first_);
        return row < sources_ && image.turns == turns_of(row);
    }

    template <class Visit>
    void for_tags(Visit visit) {
        pool_.for_pieces(sources_, 1024, [&](std::size_t begin, std::size_t end, int worker) {
            for (auto row = begin; row < end; ++row) {
                const tree::point turns = turns_of(row);
                for (std::int64_t& tag :
                     std::span(lists_.tags).first(lists_.offsets[row + 1]).subspan(lists_.offsets[row]))
                    visit(tag, {image_tag::number_in(tag), tree::shifted(turns, image_tag::move_in(tag))},
                          worker);
            }
        });
    }

    std::span<const tree::point> turns_;
    std::size_t sources_;
    std::int64_t first_;
    tagged_lists& lists_;
    threads::pool& pool_;
};

/// With one rounding, so a source's own turns give back the very position that the caller gave.
void unwrap(tree::point& position, const tree::point& turns, const tree::point& periods) {
    for (int axis = 0; axis < 3; ++axis)
        position[axis] = std::fma(turns[axis], periods[axis], position[axis]);
}

}  // namespace

ghost_route::ghost_route(runtime& env, const point_set& sources, const tree::point& periods,
                         const source_numbers& numbers, tagged_lists& lists,
                         std::vector<tree::point>& positions)
    : sources_(sources.points.size()) {
    const communicator& comm = env.comm;
    std::vector<ghost> ghosts;
    std::vector<std::uint32_t> rows;
    std::vector<share> requests;
    comm.locally([&] {
        ghosts = ghost_numbering(sources, numbers.first_of(comm.rank()), lists, env.pool).run();
        for (std::int64_t last = -1; const ghost& one : ghosts) {
            if (std::exchange(last, one.number) != one.number) {
                const int rank = numbers.rank_of(one.number);
                rows.push_back(static_cast<std::uint32_t>(one.number - numbers.first_of(rank)));
                add_share(requests, rank, 1);
            }
            arrival_of_.push_back(rows.size() - 1);
        }
    });
    route_ = notify(comm, std::move(requests)).reversed();
    comm.locally([&] { lent_rows_.resize(total(route_.sends)); });
    exchange(comm, route_.reversed(), rows.data(), lent_rows_.data());
    gather(comm, sources.points.data(), sources_, sizeof(tree::point), [&](std::size_t count) {
        positions.resize(count);
        return positions.data();
    });
    for_each_index(sources.turns.size(), env.pool,
                   [&](std::size_t i) { unwrap(positions[i], sources.turns[i], periods); });
    for_each_index(ghosts.size(), env.pool,
                   [&](std::size_t i) { unwrap(positions[sources_ + i], ghosts[i].turns, periods); });
}

void ghost_route::gather(const communicator& comm, const void* records, std::size_t count, std::size_t bytes,
                         const std::function<void*(std::size_t count)>& room) const {
    const auto* own = static_cast<const std::byte*>(records);
    std::byte* all = nullptr;
    std::vector<std::byte> outgoing;
    std::vector<std::byte> incoming;
    std::array extremes{static_cast<double>(bytes), -static_cast<double>(bytes)};
    const auto pack = [&] {
        if (bytes == 0) refuse("a record must have at least one byte");
        if (count != sources_) refuse("there are ", count, " records for ", sources_, " sources");
        all = static_cast<std::byte*>(room(sources_ + arrival_of_.size()));
        outgoing.resize(lent_rows_.size() * bytes), incoming.resize(total(route_.receives) * bytes);
        for (std::size_t i = 0; i < lent_rows_.size(); ++i)
            std::copy_n(own + lent_rows_[i] * bytes, bytes, &outgoing[i * bytes]);
    };
    comm.together(pack, {.maxima = extremes});
    if (extremes[0] != -extremes[1]) refuse("the size of a record differs between ranks");
    exchange(comm, route_, outgoing.data(), incoming.data(), nullptr, bytes);
    if (sources_ > 0) std::memmove(all, own, sources_ * bytes);
    for (std::size_t i = 0; i < arrival_of_.size(); ++i)
        std::copy_n(&incoming[arrival_of_[i] * bytes], bytes, all + (sources_ + i) * bytes);
}

}  // namespace halofmm::mpi
