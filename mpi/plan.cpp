#include "mpi/plan.hpp"

#include <numeric>

#include "mpi/shared_reduction.hpp"

namespace halofmm::mpi {
namespace {

using tree::node_id;

/// The forest is refined until a leaf holds at most this share of a rank's particles, which is how finely
/// work can be balanced.
constexpr std::int64_t forest_leaves_per_rank = 256;

/// A set's points on their owner, in order of arrival, and their sorted keys.
struct arrival {
    tree::buffer<tree::point> points;
    tree::buffer<tree::keyed> keys;

    [[nodiscard]] std::uint32_t below(tree::key code) const {
        return static_cast<std::uint32_t>(tree::count_below(keys, code));
    }
    [[nodiscard]] std::uint32_t within(tree::octant place) const {
        return below(place.end()) - below(place.first);
    }
};

arrival move_to_owners(context& run, const point_set& set, const frame& space, const partition& owners,
                       std::optional<owned_set>& owned) {
    arrival here;
    tree::buffer<int> ranks;
    run.together(phase::partition, [&] {
        here.points.resize(set.points.size());
        ranks.resize(set.points.size());
        tree::for_each_index(ranks.size(), *run.pool, [&, alone = run.comm.size() == 1](std::size_t i) {
            here.points[i] = scaled(set.points[i], space.scale);
            ranks[i] = alone ? 0 : owners.owner(space.domain.key_of(here.points[i]));
        });
    });
    {
        const auto watch = run.time(phase::partition);
        owned.emplace(owned_set{migration(run.comm, std::move(ranks), *run.pool), {}});
        here.points = owned->way.forward(std::move(here.points));
    }
    run.together(phase::tree, [&] { here.keys = tree::sorted_keys(here.points, space.domain, *run.pool); });
    return here;
}

tree::octree grow_tree(context& run, arrival here, std::span<const tree::octant> forest_leaves,
                       const tree::shared_reduction& reduce) {
    tree::octree grown;
    std::vector<tree::box> boxes;
    run.together(phase::tree, [&] {
        grown = tree::build_octree(here.points, std::move(here.keys), forest_leaves, run.tuning.leaf_size,
                                   *run.pool);
        boxes = tree::node_boxes(grown, *run.pool);
    });
    const auto watch = run.time(phase::tree);
    tree::fit_spheres(grown, boxes, reduce, *run.pool);
    return grown;
}

}  // namespace

plan::plan(context& run, const positions& where, const frame& root, partition split)
    : space(root), owners(std::move(split)), run_(run), forest_(run.comm, owners) {
    build_trees(where);
    build_lists();
}

void plan::build_trees(const positions& where) {
    arrival new_sources = move_to_owners(run_, where.sources, space, owners, sources);
    arrival new_targets;
    if (where.separate_targets)
        new_targets = move_to_owners(run_, *where.separate_targets, space, owners, separate_targets);
    const arrival& all_targets = separate_targets ? new_targets : new_sources;

    const std::int64_t fullest = std::max<std::int64_t>(
        run_.tuning.leaf_size, where.total() / (run_.comm.size() * forest_leaves_per_rank));
    forest_.refine(
        [&](tree::octant place) { return new_sources.within(place) + new_targets.within(place) > fullest; });
    const auto leaves = forest_.leaves();
    run_.together(phase::tree, [&] {
        for (const tree::octant& leaf : leaves)
            leaf_begin_.push_back({new_sources.below(leaf.first), all_targets.below(leaf.first)});
        leaf_begin_.push_back({new_sources.below(tree::key_end), all_targets.below(tree::key_end)});
    });

    // The spheres of shared sources are the same on all their holders. Separate targets concern one rank
    // only.
    sources->tree =
        grow_tree(run_, std::move(new_sources), leaves, [&](auto nodes, auto values, tree::combine how) {
            reduce_shared(run_.comm, owners, nodes, values, how);
        });
    if (separate_targets)
        separate_targets->tree = grow_tree(run_, std::move(new_targets), leaves, [](auto...) {});
}

void plan::build_lists() {
    threads::pool& pool = *run_.pool;
    const tree::octree& target_tree = targets().tree;
    run_.together(phase::halo_setup, [&] { graph = tree::source_graph(sources->tree); });
    std::vector<home> homes;
    {
        const auto watch = run_.time(phase::halo_setup);
        homes =
            find_remote_nodes(run_.comm, owners, sources->tree, target_tree, run_.tuning.rule, graph, pool);
    }
    run_.together(phase::lists, [&] { lists = tree::traverse(target_tree, graph, run_.tuning.rule, pool); });
    {
        const auto watch = run_.time(phase::halo_setup);
        remote.emplace(run_.comm, sources->tree, graph, homes, target_tree, lists, pool);
    }
    run_.together(phase::lists, [&] {
        near.emplace(target_tree, graph, lists.near, !separate_targets, *run_.table, pool);
        audit.emplace(target_tree, graph, lists.near);
        lists.near = {};
        far = run_.far_method->plan({sources->tree, target_tree, graph, lists.far, remote->remote_nodes()});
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
            work_[id] = far_work(id) + run_.tuning.pair_work() * near->pairs(id);
        }
    });
}

void plan::count_work() {
    tally_work([&](node_id id) { return far->work(id); });
}

double plan::work_imbalance() const {
    const auto [source_count, target_count] = leaf_begin_.back();
    const double mine = std::accumulate(work_.begin(), work_.end(),
                                        run_.tuning.particle_work() * (source_count + target_count));
    const double all = run_.comm.sum(mine);
    const double most = run_.comm.max(mine);
    return all > 0 ? most * run_.comm.size() / all : 1;
}

partition plan::balanced() const {
    std::vector<double> weights;
    run_.together(phase::partition, [&] {
        for (std::size_t i = 0; i + 1 < leaf_begin_.size(); ++i) {
            const double particles =
                leaf_begin_[i + 1][0] - leaf_begin_[i][0] + leaf_begin_[i + 1][1] - leaf_begin_[i][1];
            weights.push_back(run_.tuning.particle_work() * particles);
        }
        // A node's work is spread evenly over its targets. Each tree leaf lies within one forest leaf.
        const tree::octree& tree = targets().tree;
        std::vector<double> per_target(tree.nodes.size());
        for (node_id id = 0; id < tree.nodes.size(); ++id) {
            const tree::node& node = tree.nodes[id];
            per_target[id] = per_target[node.parent] + work_[id] / std::max(node.count(), 1U);
            if (!node.leaf) continue;
            const auto after = std::ranges::upper_bound(leaf_begin_, node.begin, {},
                                                        [](const auto& begin) { return begin[1]; });
            weights[after - leaf_begin_.begin() - 1] += per_target[id] * node.count();
        }
    });
    const auto watch = run_.time(phase::partition);
    return forest_.balanced(weights);
}

}  // namespace halofmm::mpi
