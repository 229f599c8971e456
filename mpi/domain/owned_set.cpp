#include "mpi/domain/owned_set.hpp"

#include "src/tree/subtree.hpp"

namespace halofmm::mpi {
namespace {

/// Fetching a source for a leaf costs as much as summing it at so many targets. For the few that are active,
/// the acceptance criterion must know that.
constexpr double packing_cost = 16;

bool overhangs(const tree::box& bounds, const tree::point& periods) {
    for (int axis = 0; axis < 3; ++axis) {
        const double reach = std::max(bounds.high[axis], -bounds.low[axis]);
        if (periods[axis] > 0 && reach > (0.5 + tree::periodic_overhang) * periods[axis]) return true;
    }
    return false;
}

/// A period of 0 moves nothing.
tree::point image_near(tree::point p, const tree::point& before, const tree::point& periods) {
    for (int axis = 0; axis < 3; ++axis) {
        const double move = p[axis] - before[axis];
        if (2 * std::abs(move) > periods[axis]) p[axis] -= std::copysign(periods[axis], move);
    }
    return p;
}

/// `from` holds the points by place, and `width2_at` takes one.
template <class Width2At>
void move_points(tree::octree& tree, std::span<const tree::point> from, double scale,
                 const tree::periodic_box& space, Width2At width2_at, threads::pool& pool) {
    tree::point_arrays& points = tree.points;
    const auto given = [&](std::size_t i) { return &from[tree.origin[i]]; };
    for_each_scattered(tree.origin.size(), pool, given,
                       [&, has_widths = points.width2() != nullptr](std::size_t i) {
                           const tree::point p = tree::scaled(*given(i), scale);
                           points.set(i, space.is_periodic() ? image_near(p, points[i], space.periods()) : p);
                           if (has_widths) points.set_width2(i, width2_at(tree.origin[i]));
                       });
}

}  // namespace

placed_points send_points(runtime& env, const migration& way, const point_set& set,
                          const physics::interaction& pair, double scale) {
    const bool has_widths = kernels::has_width(pair.radial);
    const bool widths_travel = has_widths && set.least_width < set.largest_width;
    placed_points here;
    env.locally(phase::partition, [&] {
        here.points.resize(set.points.size());
        here.width2.resize(widths_travel ? set.points.size() : 0);
        for_each_index(set.points.size(), env.pool, [&](std::size_t i) {
            here.points[i] = tree::scaled(set.points[i], scale);
            if (widths_travel) here.width2[i] = pair.width2(set.width(i));
        });
    });
    const auto watch = env.time(phase::partition);
    here.points = way.forward(std::move(here.points));
    if (widths_travel) {
        here.width2 = way.forward(std::move(here.width2));
    } else if (has_widths) {
        env.comm.locally([&] { here.width2.assign(way.places(), pair.width2(set.largest_width)); });
    }
    return here;
}

tree::box owned_set::fit_spheres(runtime& env, const tree::periodic_box& space,
                                 const tree::shared_reduction& reduce) {
    std::vector<tree::box> boxes;
    env.locally(phase::tree, [&] { boxes = tree::node_boxes(tree, env.pool); });
    const tree::box bounds = boxes.empty() ? tree::box{} : boxes[0];
    env.timed(phase::tree, [&] { tree::fit_spheres(tree, std::move(boxes), reduce, env.pool); });
    if (space.is_periodic()) tree::fit_root_to(space, tree);
    return bounds;
}

void owned_set::fit(runtime& env, const physics::interaction& pair, const tree::shared_reduction& reduce) {
    env.timed(phase::tree, [&] { tree::count_populations(tree, reduce); });
    fit_spheres(env, pair.space, reduce);
    env.locally(phase::tree, [&] {
        if (kernels::has_width(pair.radial)) tree::fit_fillings(tree, env.pool);
        for (const tree::node& node : tree.nodes) built_radii_.push_back(node.radius);
    });
}

/// The fillings stay. They only guide the lists, whose errors each evaluation judges for itself.
tree::swelling owned_set::refit(runtime& env, const point_set& set, const physics::interaction& pair,
                                double scale, const tree::shared_reduction& reduce) {
    const placed_points here = way.stays() ? placed_points{} : send_points(env, way, set, pair, scale);
    env.locally(phase::tree, [&] {
        if (way.stays()) {
            move_points(
                tree, set.points, scale, pair.space,
                [&](std::uint32_t row) { return pair.width2(set.width(row)); }, env.pool);
        } else {
            move_points(
                tree, here.points, 1, pair.space, [&](std::uint32_t place) { return here.width2[place]; },
                env.pool);
        }
    });
    const tree::box bounds = fit_spheres(env, pair.space, reduce);
    if (overhangs(bounds, pair.space.periods())) return {tree::box::infinity};
    return tree::swelling_of(tree, built_radii_);
}

std::span<const owned_set::seat> owned_set::seats(runtime& env) {
    if (seats_) return *seats_;
    buffer<seat> found;
    env.locally(phase::partition, [&] {
        found.resize(way.places());
        for_each_index(size(), env.pool, [&, rank = env.comm.rank()](std::size_t i) {
            found[tree.origin[i]] = {rank, static_cast<std::uint32_t>(i)};
        });
    });
    found = way.backward(std::move(found));
    env.comm.settle();
    return seats_.emplace(std::move(found));
}

void owned_set::expect_handover(runtime& env, const migration& to_owners) {
    if (way.stays()) return;
    const std::span<const seat> all = seats(env);
    buffer<std::uint32_t> indices;
    env.comm.locally([&] { std::ranges::transform(all, std::back_inserter(indices), &seat::index); });
    indices = to_owners.forward(std::move(indices));
    env.comm.settle();
    handed_ = std::move(indices);
}

void owned_set::end_handover(runtime& env, bool was_taken) {
    const std::optional<buffer<std::uint32_t>> indices = std::exchange(handed_, std::nullopt);
    if (!was_taken || !indices) return;
    for (std::uint32_t row = 0; row < size(); ++row) tree.origin[(*indices)[row]] = row;
    way = migration(env.comm, size(), env.pool);
    seats_.reset();
}

active_targets owned_set::select(runtime& env, std::span<const std::uint32_t> rows,
                                 const physics::interaction& pair) {
    const std::span<const seat> all = seats(env);
    buffer<int> ranks;
    buffer<std::uint32_t> indices;
    env.locally(phase::partition, [&] {
        for (const std::uint32_t row : rows)
            ranks.push_back(all[row].rank), indices.push_back(all[row].index);
    });
    migration way_of_rows = env.timed(phase::partition, [&] {
        migration made = way.stays() ? migration(env.comm, rows.size(), env.pool)
                                     : migration(env.comm, std::move(ranks), env.pool);
        indices = made.forward(std::move(indices));
        return made;
    });
    tree::octree part;
    env.locally(phase::tree, [&] {
        buffer<tree::keyed> sorted(indices.size());
        for (std::uint32_t place = 0; place < sorted.size(); ++place) sorted[place] = {indices[place], place};
        tree::sort_by_key(sorted, env.pool);
        std::ranges::transform(sorted, indices.begin(), &tree::keyed::code);
        part = tree::subtree_of(tree, indices, env.pool);
        std::ranges::transform(sorted, std::back_inserter(part.origin), &tree::keyed::index);
    });
    active_targets some{{std::move(way_of_rows), std::move(part)}, std::move(indices)};
    some.owned.fit(env, pair, tree::leave_unshared);
    for (tree::node& node : some.owned.tree.nodes)
        node.population_class = tree::class_of(node.population + packing_cost);
    return some;
}

}  // namespace halofmm::mpi
