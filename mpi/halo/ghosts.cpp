#include "mpi/halo/ghosts.hpp"

#include <cstring>
#include <unordered_map>

#include "src/support/refusal.hpp"

namespace halofmm::mpi {
namespace {

using turns = packed_move<21>;

/// An image of a source, and how far it lies from the wrapped position.
struct ghost {
    std::int64_t number;
    std::int64_t move;

    bool operator==(const ghost&) const = default;
    bool operator<(const ghost& other) const {
        return number != other.number ? number < other.number : move < other.move;
    }
};

struct ghost_hash {
    std::size_t operator()(const ghost& one) const {
        return static_cast<std::size_t>(one.number) * 0x9e3779b97f4a7c15 + static_cast<std::size_t>(one.move);
    }
};

/// Lists are relative to where the caller has each source, which may be any image of it.
class ghost_numbering {
public:
    ghost_numbering(const point_set& sources, std::int64_t first, tagged_lists& lists, threads::pool& pool)
        : sources_(sources.points.size()), first_(first), lists_(lists), pool_(pool), seen_(pool.size()) {
        constexpr double farthest = 1e6;
        for (const tree::point& move : sources.turns) {
            if (tree::distance2(move, {}) > farthest * farthest)
                refuse("source ", turns_.size(), " lies more than ", farthest,
                       " periods from the box; wrap it");
            turns_.push_back(turns::of(move));
        }
    }

    /// Returns the ghosts in the order of their indices, which is that of their numbers.
    std::vector<ghost> run() {
        pool_.for_pieces(sources_, 1024, [&](std::size_t begin, std::size_t end, int worker) {
            for (auto row = begin; row < end; ++row) index_list(row, worker);
        });
        std::vector<std::pair<ghost, std::int64_t>> marks;
        for (const auto& some : seen_) marks.insert(marks.end(), some.begin(), some.end());
        std::ranges::sort(marks);
        std::vector<ghost> ghosts;
        std::vector<std::int64_t> index_of_mark;
        for (const auto& [one, mark] : marks) {
            if (ghosts.empty() || ghosts.back() != one) ghosts.push_back(one);
            index_of_mark.resize(std::max<std::size_t>(index_of_mark.size(), mark + 1));
            index_of_mark[mark] = static_cast<std::int64_t>(sources_ + ghosts.size()) - 1;
        }
        for_each_index(ghosts.empty() ? 0 : lists_.tags.size(), pool_, [&](std::size_t i) {
            if (lists_.tags[i] < 0) lists_.tags[i] = index_of_mark[~lists_.tags[i]];
        });
        return ghosts;
    }

private:
    [[nodiscard]] std::int64_t turns_of(std::size_t row) const { return turns_.empty() ? 0 : turns_[row]; }

    /// A ghost gets the complement of a mark, which is its number among those that this worker has seen.
    void index_list(std::size_t row, int worker) {
        auto& seen = seen_[worker];
        const std::int64_t own_turns = turns_of(row);
        for (std::int64_t& tag :
             std::span(lists_.tags).first(lists_.offsets[row + 1]).subspan(lists_.offsets[row])) {
            ghost image{image_tag::number_in(tag), own_turns};
            if (const std::int64_t move = image_tag::move_in(tag); move != 0)
                image.move += turns::of(image_tag::move::unpacked(move));
            const auto other = static_cast<std::size_t>(image.number - first_);
            tag = other < sources_ && image.move == turns_of(other)
                      ? static_cast<std::int64_t>(other)
                      : ~seen.try_emplace(image, std::ssize(seen) * std::ssize(seen_) + worker).first->second;
        }
    }

    std::size_t sources_;
    std::int64_t first_;
    tagged_lists& lists_;
    threads::pool& pool_;
    std::vector<std::int64_t> turns_;
    std::vector<std::unordered_map<ghost, std::int64_t, ghost_hash>> seen_;  ///< by worker
};

/// With one rounding, so a source's own turns give back the very position that the caller gave.
void unwrap(tree::point& position, const tree::point& move, const tree::point& periods) {
    for (int axis = 0; axis < 3; ++axis) position[axis] = std::fma(move[axis], periods[axis], position[axis]);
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
    for_each_index(ghosts.size(), env.pool, [&](std::size_t i) {
        unwrap(positions[sources_ + i], turns::unpacked(ghosts[i].move), periods);
    });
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
