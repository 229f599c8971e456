#include "mpi/domain/domain.hpp"

#include "mpi/domain/shared_reduction.hpp"

namespace halofmm::mpi {
namespace {

/// A forest is given up if the particles' box drifts by this share of its side,
constexpr double tolerable_drift = 0.1;
/// or if the fullest rank, or a leaf too deep to split, grows by this factor.
constexpr double tolerable_growth = 1.3;
/// Such a leaf does no harm below this share of a rank's particles.
constexpr double harmless_leaf_share = 0.1;

// The swelling of spheres at which trees are given up, unlisted: one swollen leaf would meet all particles.
constexpr double worst_swelling = 2;
constexpr double mean_swelling = 0.15;

/// A leaf that is many periods long would meet its own images directly.
double longest_leaf_in(const tree::periodic_box& space) {
    const double longest = 1.5 * space.shortest_period();
    return space.bounds().longest_side() > longest ? longest : tree::box::infinity;
}

double count_within(const auto& arrivals, tree::octant place) {
    std::size_t count = 0;
    for (const auto& here : arrivals) count += here.below(place.end()) - here.below(place.first);
    return static_cast<double>(count);
}

/// Spreads each node's work evenly over its particles, and adds it to the forest leaves that hold them.
/// Those that have drifted out of this rank's leaves count for the nearest along the curve.
void add_work(const tree::octree& targets, std::span<const double> node_work, const tree::key_map& keys,
              std::span<const tree::octant> leaves, std::vector<double>& weights) {
    std::vector<double> per_target(node_work.size());
    auto leaf = leaves.begin();
    for (tree::node_id id = 0; id < per_target.size(); ++id) {
        const tree::node& node = targets.nodes[id];
        per_target[id] = per_target[node.parent] + node_work[id] / std::max(node.count(), 1U);
        for (auto i = node.begin; node.leaf && i < node.end; ++i) {
            const tree::key code = std::max(keys.key_of(targets.points[i]), leaves.front().first);
            if (code < leaf->first || code >= leaf->end())
                leaf = std::ranges::upper_bound(leaves, code, {}, &tree::octant::first) - 1;
            weights[leaf - leaves.begin()] += per_target[id];
        }
    }
}

}  // namespace

/// A set's points at their places on this rank, and the sorted keys of those that it owns.
struct domain::arrival : placed_points {
    migration way;
    buffer<tree::keyed> keys{};
    mutable std::size_t last_found = 0;

    /// Octants are visited along the curve, so the search starts around the last answer, which is in the
    /// cache.
    std::size_t below(tree::key code) const {
        const std::size_t from = std::min(last_found, keys.size());
        for (std::size_t reach = 64;; reach *= 4) {
            const std::size_t low = from - std::min(from, reach);
            const std::size_t high = std::min(from + reach, keys.size());
            if ((low == 0 || keys[low].code < code) && (high == keys.size() || keys[high].code >= code))
                return last_found = low + tree::count_below(std::span(keys).subspan(low, high - low), code);
        }
    }

    [[nodiscard]] std::vector<std::uint32_t> starts_of(std::span<const tree::octant> leaves) const {
        std::vector<std::uint32_t> starts;
        for (const tree::octant& leaf : leaves) starts.push_back(below(leaf.first));
        starts.push_back(keys.size());
        return starts;
    }
};

bool domain::suits(const particle_sets& sets, const tree::box& bounds) const {
    if (!can_hold(bounds) || !tree::cube(space_.bounds).resembles(tree::cube(bounds), tolerable_drift))
        return false;
    const std::size_t ranks = env_.comm.size();
    const std::array<const point_set*, 2> both{&sets.sources, sets.targets};
    std::vector<double> counts;
    std::array most{static_cast<double>(sources().size()), static_cast<double>(distributed_targets_),
                    fullest_leaf(), first_fullest_leaf_};
    env_.locally(phase::partition, [&] {
        for (const point_set* set : std::span(both).first(sets.targets != nullptr ? 2 : 1)) {
            counts.resize(counts.size() + ranks);
            count_by_owner(*set, space_, owners(), env_.comm.rank(), std::span(counts).last(ranks));
        }
    });
    env_.timed(phase::partition, [&] { env_.comm.meet({counts, most}); });
    const auto mean = [&](int set) { return static_cast<double>(both[set]->total) / env_.comm.size(); };
    const auto fits = [&](int set) {
        return both[set] == nullptr || std::ranges::max(std::span(counts).subspan(set * ranks, ranks)) <=
                                           tolerable_growth * std::max(most[set], mean(set));
    };
    return fits(0) && fits(1) &&
           most[2] <=
               std::max({tolerable_growth * most[3], harmless_leaf_share * mean(0), 1.0 * sets.leaf_size});
}

std::optional<repartition> domain::balanced(std::span<const double> node_work, double particle_work) const {
    std::vector<double> weights;
    env_.locally(phase::partition, [&] {
        weights.resize(forest_.leaves().size());
        for (const owned_set* set : {&sources(), &targets()}) {
            for (std::size_t i = 0; i < weights.size(); ++i)
                weights[i] += particle_work * (set->leaf_starts[i + 1] - set->leaf_starts[i]);
        }
        add_work(targets().tree, node_work, space_.keys, forest_.leaves(), weights);
    });
    const auto watch = env_.time(phase::partition);
    return forest_.balanced(weights);
}

void domain::distribute(const particle_sets& sets, std::optional<repartition> cuts) {
    const bool is_new = !sources_;
    sources_.reset();
    targets_.reset();
    std::vector<arrival> arrivals;
    arrivals.push_back(seed(sets.sources, sets.pair));
    if (sets.targets != nullptr) arrivals.push_back(seed(*sets.targets, sets.pair));
    if (is_new) {
        adapt_forest(sets, arrivals);
        std::vector<double> counts;
        env_.locally(phase::partition, [&] {
            for (const tree::octant& leaf : forest_.leaves()) counts.push_back(count_within(arrivals, leaf));
        });
        cuts = env_.timed(phase::partition, [&] { return forest_.balanced(counts); });
    }
    if (cuts) {
        for (arrival& here : arrivals) follow_leaves(here, *cuts, kernels::has_width(sets.pair.radial));
        forest_ = std::move(cuts->after);
    }
    if (!is_new) adapt_forest(sets, arrivals);
    sources_.emplace(grow_tree(std::move(arrivals[0]), sets, among_holders()));
    if (sets.targets != nullptr)
        targets_.emplace(grow_tree(std::move(arrivals[1]), sets, tree::leave_unshared));
    if (is_new) first_fullest_leaf_ = fullest_leaf();
    distributed_targets_ = targets().size();
}

tree::shared_reduction domain::among_holders() const {
    return [this](auto nodes, auto values, tree::combine how) {
        reduce_shared(env_.comm, owners(), nodes, values, how);
    };
}

/// By their numbers on each rank. If the rows are other particles all the same, the spheres will tell.
bool domain::recognises(const particle_sets& sets) {
    if ((sets.targets != nullptr) != targets_.has_value()) return false;
    const std::size_t rows = sets.sources.points.size();
    std::array<double, 3> differs{};
    env_.locally(phase::partition, [&] {
        differs = {sources().was_handed(rows) ? 0.0 : 1.0, rows == sources().way.rows() ? 0.0 : 1.0,
                   !targets_ || sets.targets->points.size() == targets_->way.rows() ? 0.0 : 1.0};
    });
    env_.comm.meet({.maxima = differs});
    const auto [not_handed, other_sources, other_targets] = differs;
    sources().end_handover(env_, not_handed == 0);
    return (not_handed == 0 || other_sources == 0) && other_targets == 0;
}

bool domain::refit(const particle_sets& sets) {
    if (!recognises(sets)) return false;
    std::array<double, 2> means{};
    double worst = 0;
    const auto follow = [&](owned_set& owned, const point_set& set, const auto& reduce, double& mean) {
        const tree::swelling found = owned.refit(env_, set, sets.pair, space_.scale, reduce);
        mean = found.sum / static_cast<double>(std::max<std::int64_t>(set.total, 1));
        worst = std::max(worst, found.worst);
    };
    follow(sources(), sets.sources, among_holders(), means[0]);
    if (targets_) follow(*targets_, *sets.targets, tree::leave_unshared, means[1]);
    env_.comm.meet({means, {&worst, 1}});
    return worst <= worst_swelling && std::ranges::max(means) <= mean_swelling;
}

void domain::replace_targets(const particle_sets& sets) {
    targets_.reset();
    if (sets.targets != nullptr)
        targets_.emplace(grow_tree(seed(*sets.targets, sets.pair), sets, tree::leave_unshared));
}

/// Sends each point to the rank that has its leaf now, in our units, and sorts the keys there.
domain::arrival domain::seed(const point_set& set, const physics::interaction& pair) {
    buffer<int> ranks;
    env_.locally(phase::partition, [&] {
        ranks.resize(set.points.size());
        for_each_index(ranks.size(), env_.pool, [&, alone = env_.comm.size() == 1](std::size_t i) {
            ranks[i] = alone ? 0 : owners().owner(space_.key_of(set.points[i]));
        });
    });
    migration way =
        env_.timed(phase::partition, [&] { return migration(env_.comm, std::move(ranks), env_.pool); });
    arrival here{send_points(env_, way, set, pair, space_.scale), std::move(way)};
    env_.locally(phase::tree, [&] { here.keys = tree::sorted_keys(here.points, space_.keys, env_.pool); });
    return here;
}

void domain::adapt_forest(const particle_sets& sets, std::span<const arrival> arrivals) {
    const auto watch = env_.time(phase::tree);
    forest_.adapt([&](tree::octant place) {
        // A periodic root has the sphere of its box, which is of no use to a leaf.
        return (sets.pair.space.is_periodic() && place.level == 0) ||
               count_within(arrivals, place) > sets.leaf_size;
    });
}

/// The newcomers arrive sorted, so the keys need no second sort.
void domain::follow_leaves(arrival& here, const repartition& cuts, bool has_widths) {
    const auto watch = env_.time(phase::partition);
    const auto first_newcomer = static_cast<std::uint32_t>(here.points.size());
    std::vector<std::uint32_t> starts;
    env_.comm.locally([&] { starts = here.starts_of(forest_.leaves()); });
    here.way.end_with(particle_transfer(env_.comm, cuts.moves, here.keys, starts));
    here.way.follow_leaves(here.points);
    if (has_widths) here.way.follow_leaves(here.width2);
    env_.comm.locally([&, first = cuts.after.owners().first_key(env_.comm.rank()),
                       end = cuts.after.owners().first_key(env_.comm.rank() + 1)] {
        std::erase_if(here.keys,
                      [&](const tree::keyed& item) { return item.code < first || item.code >= end; });
        const auto kept = std::ssize(here.keys);
        for (auto i = first_newcomer; i < here.points.size(); ++i)
            here.keys.push_back({space_.keys.key_of(here.points[i]), i});
        std::ranges::inplace_merge(here.keys, here.keys.begin() + kept, {}, &tree::keyed::code);
    });
}

owned_set domain::grow_tree(arrival here, const particle_sets& sets, const tree::shared_reduction& reduce) {
    owned_set owned(std::move(here.way), {});
    env_.locally(phase::tree, [&] {
        owned.leaf_starts = here.starts_of(forest_.leaves());
        owned.tree =
            tree::build_octree({here.points, kernels::has_width(sets.pair.radial), here.width2, sets.classes,
                                longest_leaf_in(sets.pair.space)},
                               std::move(here.keys), forest_.leaves(), sets.leaf_size, env_.pool, space_);
    });
    owned.fit(env_, sets.pair, reduce);
    return owned;
}

double domain::fullest_leaf() const {
    const auto& starts = sources().leaf_starts;
    std::uint32_t most = 0;
    for (std::size_t i = 0; i + 1 < starts.size(); ++i) most = std::max(most, starts[i + 1] - starts[i]);
    return most;
}

}  // namespace halofmm::mpi
