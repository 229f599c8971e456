#include "mpi/solver/planner.hpp"

#include "mpi/solver/position_sample.hpp"
#include "src/farfield/interpolated/level_kernel.hpp"

namespace halofmm::mpi {
namespace {

// Imbalances that are not worth moving the cuts for, a second set-up, and giving up the sources' tree.
constexpr double negligible_imbalance = 1.02;
constexpr double tolerable_imbalance = 1.08;
constexpr double tolerable_for_fixed_sources = 1.3;
/// How far the particles' box may drift, and the fullest rank fill up, before a partition is given up.
constexpr double tolerable_drift = 0.1;
constexpr double tolerable_growth = 1.3;

struct decomposition {
    frame space;
    partition owners;
};

tree::box scaled_bounds(const positions& where) {
    return {scaled(where.bounds().low, where.scale), scaled(where.bounds().high, where.scale)};
}

/// A root of spheres clamps the keys of what lies outside, which one of cells cannot do.
bool can_hold(const frame& space, const tree::box& bounds) {
    return !space.grid || space.grid->holds(bounds);
}

frame frame_for(const context& run, const problem& task) {
    const positions& where = task.where;
    const tree::box bounds = scaled_bounds(where);
    const auto count = static_cast<double>(std::max(where.sources.total, where.all_targets().total));
    const tree::cube best = tree::root_for(bounds, count, run.tuning.best_population());
    if (!farfield::uses_cells(run.method)) return {where.scale, bounds, best};
    const physics::interaction seen = farfield::seen_by(run.method, task.pair);
    tree::cell_grid grid(bounds, best.side(), farfield::is_homogeneous(seen));
    grid.use_no_side_below(farfield::least_cell_side(seen, run.settings.tol));
    return {where.scale, bounds, grid.root().keys(), grid};
}

std::optional<decomposition> carried_over(context& run, const frame& now, const position_sample& sample,
                                          const plan& before) {
    if (now.scale != before.space.scale || !can_hold(before.space, now.bounds) ||
        !tree::cube(before.space.bounds).resembles(tree::cube(now.bounds), tolerable_drift))
        return {};
    const std::size_t targets =
        before.separate_targets && before.has_all_targets ? before.separate_targets->way.arrivals() : 0;
    const auto owned = static_cast<double>(before.sources->way.arrivals() + targets);
    const double fullest_before = run.comm.max(owned) / std::max(run.comm.sum(owned), 1.0);
    const bool worth_moving = before.has_all_targets && before.work_imbalance() > negligible_imbalance;
    partition owners = worth_moving ? before.balanced() : before.owners;
    if (sample.fullest_share(before.space.domain, owners) > tolerable_growth * fullest_before) return {};
    return decomposition{before.space, std::move(owners)};
}

/// An escaper can put everything else into one of p4est's smallest cells. A root of spheres then leaves it
/// outside.
decomposition from_counts(const context& run, frame space, const position_sample& sample) {
    partition owners = sample.even_split(space.domain);
    if (space.grid || sample.fullest_share(space.domain, owners) * run.comm.size() <= tolerable_growth)
        return {space, std::move(owners)};
    space.domain = tree::cube(sample.without_strays(space.bounds));
    return {space, sample.even_split(space.domain)};
}

decomposition decompose(context& run, const problem& task, const plan* before) {
    const frame space = frame_for(run, task);
    const position_sample sample(run, task.where, space.scale);
    // A grid suits one width of the kernel.
    const bool may_keep = before != nullptr && (!space.grid || before->pair == task.pair);
    auto kept = may_keep ? carried_over(run, space, sample, *before) : std::nullopt;
    return kept ? std::move(*kept) : from_counts(run, space, sample);
}

std::unique_ptr<plan> rebalanced(context& run, const problem& task, std::unique_ptr<plan> made,
                                 double tolerable) {
    if (!made->has_all_targets || made->work_imbalance() <= tolerable) return made;
    partition better = made->balanced();
    if (better == made->owners) return made;
    const frame space = made->space;
    made.reset();
    return plan::make(run, task, space, std::move(better));
}

}  // namespace

std::unique_ptr<plan> make_plan(context& run, const problem& task, std::unique_ptr<plan> before) {
    const decomposition start = decompose(run, task, before.get());
    before.reset();
    return rebalanced(run, task, plan::make(run, task, start.space, start.owners), tolerable_imbalance);
}

std::unique_ptr<plan> retarget_plan(context& run, const problem& task, std::unique_ptr<plan> before) {
    if (!can_hold(before->space, scaled_bounds(task.where))) return make_plan(run, task, std::move(before));
    before->retarget(task);
    return rebalanced(run, task, std::move(before), tolerable_for_fixed_sources);
}

}  // namespace halofmm::mpi
