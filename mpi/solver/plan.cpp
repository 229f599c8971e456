#include "mpi/solver/plan.hpp"

#include <numeric>

#include "mpi/halo/shared_reduction.hpp"

namespace halofmm::mpi {
namespace {

using tree::node_id;

/// The forest is refined until a leaf holds at most this share of a rank's particles, which is how finely
/// work can be balanced.
constexpr std::int64_t forest_leaves_per_rank = 256;

}  // namespace

/// A set's points on their owner, in order of arrival, and their sorted keys.
struct plan::arrival {
    buffer<tree::point> points;
    buffer<double> width2;  ///< empty unless the profile has widths
    buffer<tree::keyed> keys;

    [[nodiscard]] std::uint32_t below(tree::key code) const {
        return static_cast<std::uint32_t>(tree::count_below(keys, code));
    }
    [[nodiscard]] std::uint32_t within(tree::octant place) const {
        return below(place.end()) - below(place.first);
    }
};

plan::plan(context& run, const physics::interaction& between, const frame& root, partition split)
    : space(root), owners(std::move(split)), pair(between), run_(run), forest_(run.comm, owners) {}

std::unique_ptr<plan> plan::make(context& run, const problem& task, const frame& root, partition split) {
    std::unique_ptr<plan> made;
    run.comm.together([&] { made.reset(new plan(run, task.pair, root, std::move(split))); });
    made->take_all(task);
    return made;
}

void plan::take_all(const problem& task) {
    const positions& where = task.where;
    arrival new_sources = move_to_owners(where.sources, sources);
    arrival new_targets =
        where.targets_are_sources() ? arrival{} : move_to_owners(where.targets(), separate_targets);
    const std::int64_t fullest = std::max<std::int64_t>(
        run_.tuning.leaf_size, where.total() / (run_.comm.size() * forest_leaves_per_rank));
    // A periodic root has the sphere of its cube, which is of no use to a leaf.
    forest_.refine([&](tree::octant place) {
        return new_sources.within(place) + new_targets.within(place) > fullest ||
               (pair.period > 0 && place.level == 0);
    });
    run_.together(phase::tree, [&] { first_sources_ = starts_of_forest_leaves(new_sources); });
    // The spheres of shared sources are the same on all their holders.
    sources->tree = grow_tree(std::move(new_sources), [&](auto nodes, auto values, tree::combine how) {
        reduce_shared(run_.comm, owners, nodes, values, how);
    });
    take_targets(task, std::move(new_targets));
}

void plan::retarget(const problem& task) {
    far.reset();
    near.reset();
    remote.reset();
    lists = {};
    separate_targets.reset();
    take_targets(task, task.where.targets_are_sources()
                           ? arrival{}
                           : move_to_owners(task.where.targets(), separate_targets));
}

plan::arrival plan::move_to_owners(const point_set& set, std::optional<owned_set>& owned) {
    const bool has_widths = kernels::has_width(pair.radial);
    arrival here;
    buffer<int> ranks;
    run_.together(phase::partition, [&] {
        here.points.resize(set.points.size());
        here.width2.resize(has_widths ? set.points.size() : 0);
        ranks.resize(set.points.size());
        for_each_index(ranks.size(), *run_.pool, [&, alone = run_.comm.size() == 1](std::size_t i) {
            here.points[i] = scaled(set.points[i], space.scale);
            if (has_widths) here.width2[i] = pair.width2(set.width(i));
            ranks[i] = alone ? 0 : owners.owner(space.key_of(set.points[i]));
        });
    });
    {
        const auto watch = run_.time(phase::partition);
        owned.emplace(owned_set{migration(run_.comm, std::move(ranks), *run_.pool), {}});
        here.points = owned->way.forward(std::move(here.points));
        if (has_widths) here.width2 = owned->way.forward(std::move(here.width2));
    }
    run_.together(phase::tree, [&] { here.keys = tree::sorted_keys(here.points, space.domain, *run_.pool); });
    return here;
}

std::vector<std::uint32_t> plan::starts_of_forest_leaves(const arrival& here) const {
    std::vector<std::uint32_t> starts;
    for (const tree::octant& leaf : forest_.leaves()) starts.push_back(here.below(leaf.first));
    starts.push_back(here.below(tree::key_end));
    return starts;
}

tree::octree plan::grow_tree(arrival here, const tree::shared_reduction& reduce) {
    tree::octree grown;
    std::vector<tree::box> boxes;
    run_.together(phase::tree, [&] {
        grown = tree::build_octree(here.points, std::move(here.keys), forest_.leaves(), run_.tuning.leaf_size,
                                   *run_.pool, space.cells());
        boxes = tree::node_boxes(grown, *run_.pool);
        if (!kernels::has_width(pair.radial)) return;
        grown.points.add_widths();
        for_each_index(grown.origin.size(), *run_.pool,
                       [&](std::size_t i) { grown.points.set_width2(i, here.width2[grown.origin[i]]); });
    });
    const auto watch = run_.time(phase::tree);
    tree::fit_spheres(grown, boxes, reduce, *run_.pool);
    if (pair.period > 0) tree::fit_root_to_period(grown, pair.period);
    return grown;
}

void plan::take_targets(const problem& task, arrival new_targets) {
    const positions& where = task.where;
    cutoff = task.cutoff;
    has_all_targets = !where.active;
    run_.together(phase::tree, [&] {
        first_targets_ = separate_targets ? starts_of_forest_leaves(new_targets) : first_sources_;
    });
    // Separate targets concern one rank only.
    if (separate_targets) separate_targets->tree = grow_tree(std::move(new_targets), [](auto...) {});
    active_sources_.clear();
    if (where.active && !where.separate_targets && pair.spares_self)
        identify_active_sources(*where.active, where.sources.points.size());
    build_lists(task);
}

/// The active targets arrived in the order that they have among the sources.
void plan::identify_active_sources(const active_set& active, std::size_t callers_sources) {
    buffer<std::uint8_t> is_active;
    run_.together(phase::tree, [&] {
        is_active.assign(callers_sources, 0);
        for (const std::uint32_t index : active.indices) is_active[index] = 1;
    });
    is_active = sources->way.forward(std::move(is_active));
    run_.together(phase::tree, [&, &origin = sources->tree.origin] {
        std::vector<std::uint32_t> by_arrival;
        for (std::uint32_t i = 0; i < origin.size(); ++i) {
            if (is_active[origin[i]] != 0) by_arrival.push_back(i);
        }
        std::ranges::sort(by_arrival, {}, [&](std::uint32_t i) { return origin[i]; });
        for (const std::uint32_t arrived : separate_targets->tree.origin)
            active_sources_.push_back(by_arrival[arrived]);
    });
}

farfield::geometry plan::geometry() const {
    return {sources->tree,          targets().tree, essential,    lists.far,
            remote->remote_nodes(), pair.period,    space.cells()};
}

tree::acceptance_criterion plan::rule() const {
    if (space.grid) return tree::cell_criterion{*space.grid, run_.tuning.few, cutoff};
    return tree::sphere_criterion{run_.tuning.rule.reach, cutoff};
}

void plan::build_lists(const problem& task) {
    threads::pool& pool = *run_.pool;
    const tree::octree& target_tree = targets().tree;
    run_.together(phase::halo_setup, [&] { essential = tree::essential_tree(sources->tree); });
    std::vector<home> homes;
    {
        const auto watch = run_.time(phase::halo_setup);
        homes = find_remote_nodes(run_.comm, owners, sources->tree, target_tree, rule(), pair.period,
                                  essential, pool);
    }
    run_.together(phase::lists, [&] { lists = tree::traverse(target_tree, essential, rule(), pool); });
    {
        const auto watch = run_.time(phase::halo_setup);
        remote.emplace(run_.comm, sources->tree, essential, homes, target_tree, lists, pool);
    }
    run_.together(phase::lists, [&] {
        near.emplace(target_tree, essential, lists.near,
                     nearfield::target_identity{task.where.targets_are_sources(), active_sources_},
                     pair.radial, *run_.table, pool);
        far = run_.far_method->plan(geometry());
        work_.resize(target_tree.nodes.size());
        tally_work([&](node_id id) {
            return run_.tuning.typical_translation * static_cast<double>(lists.far[id].size());
        });
    });
}

template <class FarWork>
void plan::tally_work(FarWork far_work) {
    run_.pool->for_pieces(work_.size(), 256, [&](std::size_t begin, std::size_t end, int) {
        for (auto id = static_cast<node_id>(begin); id < end; ++id) {
            work_[id] = far_work(id) + run_.tuning.pair_work * near->pairs(id);
        }
    });
}

void plan::count_work() {
    tally_work([&](node_id id) { return far->work(id); });
}

double plan::work_imbalance() const {
    const double mine =
        std::accumulate(work_.begin(), work_.end(),
                        run_.tuning.particle_work() * (first_sources_.back() + first_targets_.back()));
    const double all = run_.comm.sum(mine);
    const double most = run_.comm.max(mine);
    return all > 0 ? most * run_.comm.size() / all : 1;
}

partition plan::balanced() const {
    std::vector<double> weights;
    run_.together(phase::partition, [&] {
        for (std::size_t i = 0; i + 1 < first_sources_.size(); ++i) {
            const double particles =
                first_sources_[i + 1] - first_sources_[i] + first_targets_[i + 1] - first_targets_[i];
            weights.push_back(run_.tuning.particle_work() * particles);
        }
        // A node's work is spread evenly over its targets. Each tree leaf lies within one forest leaf.
        const tree::octree& tree = targets().tree;
        std::vector<double> per_target(tree.nodes.size());
        for (node_id id = 0; id < tree.nodes.size(); ++id) {
            const tree::node& node = tree.nodes[id];
            per_target[id] = per_target[node.parent] + work_[id] / std::max(node.count(), 1U);
            if (!node.leaf) continue;
            const auto after = std::ranges::upper_bound(first_targets_, node.begin);
            weights[after - first_targets_.begin() - 1] += per_target[id] * node.count();
        }
    });
    const auto watch = run_.time(phase::partition);
    return forest_.balanced(weights);
}

}  // namespace halofmm::mpi
