#include "mpi/halo/neighbours.hpp"

#include <numeric>

#include "mpi/halo/essential_tree.hpp"
#include "src/support/memory.hpp"
#include "src/support/refusal.hpp"
#include "src/tree/neighbour_search.hpp"

namespace halofmm::mpi {
namespace {

constexpr double bytes_a_pair = sizeof(std::int64_t);
/// With what it takes to number it.
constexpr double bytes_a_ghost = 200;

/// Collective. `pairs` are this rank's, or a lower bound of them.
void require_memory(const runtime& env, double bytes, double pairs) {
    if (env.has_memory_for(bytes)) return;
    refuse("these radii would list at least ", env.comm.sum(pairs), " neighbours, more than memory holds");
}

/// A source on its way to a rank that searches.
struct seeker {
    tree::point position;
    double radius2;
    std::int64_t tag;
};

/// What an owner knows: its own sources, then the remote ones in their reach.
class owned_search {
public:
    owned_search(runtime& env, domain& owners, const tree::periodic_box& space, buffer<seeker> given)
        : env_(env), space_(space) {
        const owned_set& owned = owners.sources();
        given = owned.way.forward(std::move(given));
        std::vector<tree::box> boxes;
        env.comm.locally([&] { copy_tree(owned.tree, given), boxes = tree::node_boxes(tree_, env.pool); });
        tree::fit_spheres(tree_, std::move(boxes), owners.among_holders(), env.pool);
        const tree::sure_neighbours sure = tree::least_neighbours(tree_, space);
        require_memory(env, bytes_a_pair * sure.pairs + bytes_a_ghost * sure.images, sure.pairs);
        env.comm.locally([&] {
            const double reach = tree_.nodes.empty() || !space.is_periodic() ? 0 : tree_.nodes[0].width;
            known_.emplace(env, owners.owners(), tree_, space, space.images_within(reach));
        });
        near_ = known_.value().lists_for(tree_, tree::neighbour_criterion{}).near;
        fetch_leaves(known_.value());
    }

    [[nodiscard]] std::size_t size() const { return own_; }
    [[nodiscard]] std::int64_t number_of(std::size_t i) const { return image_tag::number_in(tags_[i]); }

    /// It gives up once they cannot fit in memory.
    [[nodiscard]] buffer<std::int64_t> count() const {
        buffer<std::int64_t> counts(own_, 0);
        const double most = available_memory() / bytes_a_pair;
        std::atomic<double> all = 0;
        for_leaves([&](tree::node_id leaf, tree::neighbour_search& search) {
            if (all > most) return;
            double here = 0;
            search_leaf(leaf, search,
                        [&](std::uint32_t target, std::span<const std::uint32_t> found, std::int64_t) {
                            counts[target] += std::ssize(found), here += static_cast<double>(found.size());
                        });
            all += here;
        });
        return counts;
    }

    /// Writes each source's tags from its place on.
    void fill(std::span<std::int64_t*> places) const {
        for_leaves([&](tree::node_id leaf, tree::neighbour_search& search) {
            search_leaf(leaf, search,
                        [&](std::uint32_t target, std::span<const std::uint32_t> found, std::int64_t move) {
                            move -= image_tag::move_in(tags_[target]);
                            places[target] =
                                std::ranges::transform(found, places[target], [&](std::uint32_t i) {
                                    return tags_[i] + move;
                                }).out;
                        });
        });
    }

private:
    [[nodiscard]] tree::point in_periods(tree::point shift) const {
        for (int axis = 0; axis < 3; ++axis)
            shift[axis] = space_.is_open(axis) ? 0 : shift[axis] / space_.periods()[axis];
        return shift;
    }

    /// A particle that has left the box may have stayed with its leaf. The tree then holds an image of it.
    void copy_tree(const tree::octree& solvers, std::span<const seeker> by_place) {
        own_ = solvers.origin.size();
        tree_ = {solvers.nodes, solvers.level_begin, solvers.shared, {}, {}, {}, {}};
        tree_.widths.resize(tree_.nodes.size());
        tree_.fillings.resize(tree_.nodes.size());
        tree_.points.resize(own_);
        tree_.points.add_widths();
        tags_.resize(own_);
        const auto given = [&](std::size_t i) { return &by_place[solvers.origin[i]]; };
        for_each_scattered(own_, env_.pool, given, [&](std::size_t i) {
            const tree::point shift = tree::shifted(solvers.points[i], tree::scaled(given(i)->position, -1));
            store(i, {solvers.points[i], given(i)->radius2,
                      given(i)->tag + image_tag::move::of(in_periods(shift))});
        });
    }

    void store(std::size_t i, const seeker& source) {
        tree_.points.set(i, source.position), tree_.points.set_width2(i, source.radius2),
            tags_[i] = source.tag;
    }

    /// Gives the near leaves their places among the points. All images of a leaf share one, so this returns
    /// whether to ask for each borrowed node.
    std::vector<std::uint8_t> place_leaves(known_sources& known, std::size_t& count) const {
        std::vector<bool> is_near(known.essential.size());
        for (tree::node_id id = 0; id < tree_.nodes.size(); ++id) {
            for (const tree::node_id source : near_[id]) is_near[source] = true;
        }
        std::vector<std::uint8_t> wanted;
        const home* last = nullptr;
        for (const tree::node_id id : known.borrowed()) {
            const home& where = known.home_of(id);
            const bool is_own = where.rank == env_.comm.rank();
            const bool is_new = is_near[id] && !is_own &&
                                (last == nullptr || last->rank != where.rank || last->id != where.id);
            wanted.push_back(is_new ? 1 : 0);
            if (!is_near[id]) continue;
            const auto population = static_cast<std::uint32_t>(known.essential[id].population);
            if (is_new) check_particle_count(count += population), last = &where;
            const auto end = is_own ? tree_.nodes[where.id].end : static_cast<std::uint32_t>(count);
            known.essential.place_particles(id, end - population, end);
        }
        return wanted;
    }

    void fetch_leaves(known_sources& known) {
        std::size_t count = own_;
        std::vector<std::uint8_t> wanted;
        std::vector<std::uint8_t> asked;
        env_.comm.locally([&] { wanted = place_leaves(known, count), asked.resize(known.lent().size()); });
        exchange(env_.comm, known.route().reversed(), wanted.data(), asked.data());
        pattern route;
        buffer<seeker> outgoing;
        buffer<seeker> incoming;
        env_.comm.locally([&] {
            for (std::size_t i = 0; const auto [rank, nodes] : known.route().sends) {
                for (const std::size_t end = i + nodes; i < end; ++i) {
                    if (asked[i] != 0)
                        add_share(route.sends, rank, pack(tree_.nodes[known.lent()[i]], outgoing));
                }
            }
            for (std::size_t i = 0; const tree::node_id id : known.borrowed())
                add_share(route.receives, known.home_of(id).rank, wanted[i++] * known.essential[id].count());
            incoming.resize(count - own_), tags_.resize(count), tree_.points.resize(count);
        });
        exchange(env_.comm, route, outgoing.data(), incoming.data());
        for_each_index(incoming.size(), env_.pool, [&](std::size_t i) { store(own_ + i, incoming[i]); });
    }

    /// Returns how many it has appended.
    std::size_t pack(const tree::node& leaf, buffer<seeker>& to) const {
        for (auto i = leaf.begin; i < leaf.end; ++i)
            to.push_back({tree_.points[i], tree_.points.width2()[i], tags_[i]});
        return leaf.count();
    }

    template <class Visit>
    void for_leaves(Visit visit) const {
        env_.pool.for_pieces(tree_.nodes.size(), 16, [&](std::size_t begin, std::size_t end, int worker) {
            tree::neighbour_search search(env_.table, tree_.points);
            for (auto id = static_cast<tree::node_id>(begin); id < end; ++id) {
                if (!near_[id].empty()) visit(id, search);
            }
            if (worker == 0)
                env_.tell("neighbours", static_cast<double>(end) / static_cast<double>(tree_.nodes.size()));
        });
    }

    /// Image by image. `found` also gets the image's move as a tag.
    template <class Found>
    void search_leaf(tree::node_id leaf, tree::neighbour_search& search, Found found) const {
        const known_sources& known = known_.value();
        std::map<tree::point, std::vector<const tree::node*>> by_shift;
        for (const tree::node_id id : near_[leaf])
            by_shift[known.essential.is_local(id) ? tree::point{} : known.home_of(id).images.shift].push_back(
                &known.essential[id]);
        for (const auto& [shift, sources] : by_shift) {
            search.run(tree_.nodes[leaf], sources, shift,
                       [&, move = image_tag::move::of(in_periods(shift))](
                           std::uint32_t target, std::span<const std::uint32_t> some) {
                           found(target, some, move);
                       });
        }
    }

    runtime& env_;
    const tree::periodic_box& space_;
    std::size_t own_ = 0;
    tree::octree tree_;
    buffer<std::int64_t> tags_;  ///< by point
    std::optional<known_sources> known_;
    tree::node_lists near_;
};

/// The lists that go to one rank or come from one, in the order of their sources' numbers.
struct list_parcels {
    buffer<tree::keyed> order;  ///< of the lists among a rank's
    std::vector<share> shares;

    /// `rank_for(key)` ascends with the keys.
    template <class RankFor, class Length>
    void sort(threads::pool& pool, RankFor rank_for, Length length) {
        tree::sort_by_key(order, pool);
        for (const auto [key, index] : order) add_share(shares, rank_for(key), length(index));
    }
};

buffer<seeker> seekers_of(const runtime& env, const point_set& sources, std::span<const double> radii,
                          double scale, std::int64_t first) {
    buffer<seeker> seekers;
    env.comm.locally([&] {
        seekers.resize(radii.size());
        for_each_index(radii.size(), env.pool, [&](std::size_t i) {
            // No radius above zero may underflow, since coincident particles lie within it.
            const double least = radii[i] > 0 ? std::numeric_limits<double>::min() : 0;
            seekers[i] = {
                tree::scaled(sources.points[i], scale),
                std::clamp(std::pow(radii[i] * scale, 2), least, std::numeric_limits<double>::max()),
                image_tag::of(first + static_cast<std::int64_t>(i))};
        });
    });
    return seekers;
}

/// Collective: from the lengths of an owner's lists.
std::vector<std::int64_t> offsets_for(const runtime& env, const owned_set& owned,
                                      std::span<const std::int64_t> counts) {
    buffer<std::int64_t> by_place;
    env.comm.locally([&] {
        by_place.resize(owned.way.places());
        for_each_index(counts.size(), env.pool,
                       [&](std::size_t i) { by_place[owned.tree.origin[i]] = counts[i]; });
    });
    const buffer<std::int64_t> by_row = owned.way.backward(std::move(by_place));
    std::vector<std::int64_t> offsets;
    env.comm.locally([&] {
        offsets.resize(owned.way.rows() + 1);
        std::inclusive_scan(by_row.data(), by_row.data() + owned.way.rows(), offsets.begin() + 1);
    });
    return offsets;
}

}  // namespace

source_numbers::source_numbers(const communicator& comm, std::size_t own) {
    comm.together([&] { firsts_.resize(comm.size() + 1); });
    const auto count = static_cast<std::int64_t>(own);
    check(MPI_Allgather(&count, 1, MPI_INT64_T, &firsts_[1], 1, MPI_INT64_T, comm.handle()));
    std::partial_sum(firsts_.begin(), firsts_.end(), firsts_.begin());
}

/// The search runs twice: to count the pairs, and once they are known to fit, to write each list where it
/// belongs.
tagged_lists find_neighbours(runtime& env, domain& owners, const tree::periodic_box& space,
                             const point_set& sources, std::span<const double> radii,
                             const source_numbers& numbers) {
    const int self = env.comm.rank();
    const std::span<const owned_set::seat> seats = owners.sources().seats(env);
    const owned_search search(env, owners, space,
                              seekers_of(env, sources, radii, owners.space().scale, numbers.first_of(self)));
    buffer<std::int64_t> counts;
    env.comm.locally([&] { counts = search.count(); });
    tagged_lists lists{offsets_for(env, owners.sources(), counts), {}};
    const auto row_of = [&](std::size_t i) {
        return static_cast<std::size_t>(search.number_of(i) - numbers.first_of(self));
    };
    const auto length_of = [&](std::size_t row) { return lists.offsets[row + 1] - lists.offsets[row]; };

    list_parcels leaving;
    list_parcels arriving;
    env.comm.locally([&] {
        for (std::uint32_t i = 0; i < search.size(); ++i) {
            if (row_of(i) >= radii.size())
                leaving.order.push_back({static_cast<tree::key>(search.number_of(i)), i});
        }
        for (std::uint32_t row = 0; row < radii.size(); ++row) {
            if (seats[row].rank != self)
                arriving.order.push_back({static_cast<tree::key>(seats[row].rank) << 32 | row, row});
        }
        leaving.sort(
            env.pool, [&](tree::key number) { return numbers.rank_of(static_cast<std::int64_t>(number)); },
            [&](std::size_t i) { return counts[i]; });
        arriving.sort(
            env.pool, [](tree::key code) { return static_cast<int>(code >> 32); }, length_of);
    });
    const auto pairs = static_cast<double>(lists.offsets.back());
    require_memory(
        env, bytes_a_pair * (pairs + static_cast<double>(total(leaving.shares) + total(arriving.shares))),
        pairs);

    buffer<std::int64_t> outgoing;
    buffer<std::int64_t> incoming;
    env.comm.locally([&] {
        lists.tags.resize(lists.offsets.back()), outgoing.resize(total(leaving.shares)),
            incoming.resize(total(arriving.shares));
        buffer<std::int64_t*> places(search.size());
        for_each_index(places.size(), env.pool, [&](std::size_t i) {
            if (row_of(i) < radii.size()) places[i] = lists.tags.data() + lists.offsets[row_of(i)];
        });
        for (std::int64_t* next = outgoing.data(); const auto [number, i] : leaving.order)
            places[i] = std::exchange(next, next + counts[i]);
        search.fill(places);
    });
    exchange(env.comm, {leaving.shares, arriving.shares}, outgoing.data(), incoming.data());
    for (const std::int64_t* next = incoming.data(); const auto [code, row] : arriving.order)
        next = std::ranges::copy_n(next, length_of(row), lists.tags.data() + lists.offsets[row]).in;
    return lists;
}

}  // namespace halofmm::mpi
