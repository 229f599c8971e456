#include "mpi/solver/plan.hpp"

namespace halofmm::mpi {
namespace {

// The imbalances of work that are not worth:
constexpr double tolerable_imbalance = 1.08;         ///< a second set-up
constexpr double tolerable_for_fixed_sources = 1.3;  ///< giving up the sources' tree

/// Strict lists that one step needed must not burden all later ones, so they ease by this factor in each.
constexpr double easing = 1.02;

tree::box scaled_bounds(const positions& where) {
    return {tree::scaled(where.bounds().low, where.scale), tree::scaled(where.bounds().high, where.scale)};
}

const point_set* separate_targets(const positions& where) {
    return where.separate_targets ? &*where.separate_targets : nullptr;
}

std::unique_ptr<domain> empty_domain(runtime& env, tree::frame space, const particle_sets& sets) {
    partition first_cuts = seed_cuts(env, sets.sources, sets.targets, sets.leaf_size, space);
    std::unique_ptr<domain> made;
    env.comm.together([&] { made = std::make_unique<domain>(env, std::move(space), std::move(first_cuts)); });
    return made;
}

}  // namespace

/// The tables of the likely method are made now, and not in the first set-up.
plan::plan(runtime& env, const kernel& spec, const options& settings, farfield::operator_store& operators)
    : env_(env),
      spec_(spec),
      settings_(settings),
      operators_(operators),
      tuning_(settings.tol, settings.leaf_size) {
    use(usual_method());
}

halofmm::method plan::usual_method() const {
    return settings_.method == method::automatic ? farfield::usual_method(spec_, settings_)
                                                 : settings_.method;
}

void plan::invalidate(change what) {
    stale_ = std::max(stale_, what);
    direct_sum_pays_ = false;
    if (what != change::sources) return;
    strictness_ = std::min(strictness_ * easing, 1.0);
    orders.next_step();
}

bool plan::give_up_updated_trees() {
    if (!has_trees() || !trees_are_updated_) return false;
    stale_ = change::everything;
    return true;
}

void plan::update(const positions& where, const physics::interaction& pair, double tol) {
    const double list_tol = kernels::has_width(pair.radial) ? strictness_ * tol : 0;
    if (!has_trees() || decomposition().space().scale != where.scale || pair_.value().radial != pair.radial ||
        pair_.value().space != pair.space)
        stale_ = change::everything;
    if (pair_ != pair) stale_ = std::max(stale_, change::sources);
    if (stale_ == change::nothing && list_tol == list_tol_) return;
    const stopwatch watch(env_.setup_seconds);
    env_.comm.settle();
    try {
        choose_method(where, pair);
        if (method_ == method::direct) return;
        list_tol_ = list_tol;
        if (!has_trees() || !keep_sources(where, pair)) rebuild(where, pair);
        env_.comm.settle();
        stale_ = change::nothing;
    } catch (...) {
        clear();
        throw;
    }
}

void plan::choose_method(const positions& where, const physics::interaction& pair) {
    farfield::check_extent(usual_method(), pair, where.bounds().longest_side() * where.scale);
    const farfield::census particles{static_cast<double>(where.sources.total),
                                     static_cast<double>(where.all_targets().total)};
    const auto chosen =
        direct_sum_pays_ ? method::direct : farfield::choose_method(spec_, settings_, pair, particles);
    if (chosen != method_) use(chosen);
}

void plan::use(halofmm::method chosen) {
    clear();
    std::unique_ptr<farfield::far_method> made;
    env_.comm.together([&] { made = farfield::make_method(chosen, spec_, settings_, operators_); });
    far_method_ = std::move(made);
    method_ = chosen;
    orders = {};
}

particle_sets plan::sets_of(const positions& where) const {
    return {where.sources, separate_targets(where), pair_.value(), tuning_.leaf_size,
            far_method_->classes_for(pair_.value(), list_tol_)};
}

/// False if they cannot keep their ranks and their tree.
bool plan::keep_sources(const positions& where, const physics::interaction& pair) {
    if (stale_ == change::everything) return false;
    if (stale_ == change::sources) return follow_particles(where, pair);
    if (stale_ != change::targets) return list(where), true;
    if (!decomposition().can_hold(scaled_bounds(where))) return false;
    drop_lists();
    decomposition().replace_targets(sets_of(where));
    list_anew(where);
    balance(where, tolerable_for_fixed_sources);
    return true;
}

/// A cell holds only what lies in it, so trees of cells are never updated.
bool plan::follow_particles(const positions& where, const physics::interaction& pair) {
    if (knows_all_work()) upkeep_.note_step(imbalance_);
    if (!upkeep_.tries_update() || decomposition().space().grid) return false;
    drop_interactions();
    pair_ = pair;
    trees_are_updated_ = true;
    const bool has_worked = decomposition().refit(sets_of(where)) && (known_.value().refresh(), list(where));
    upkeep_.note_update(has_worked);
    return has_worked;
}

/// The forest of the step before is kept if it still suits, and cut by the work that was counted on it.
void plan::rebuild(const positions& where, const physics::interaction& pair) {
    const tree::box bounds = scaled_bounds(where);
    const point_set* targets = separate_targets(where);
    // A grid of cells suits one width of the kernel.
    const bool keeps_forest =
        has_trees() && decomposition().space().scale == where.scale &&
        (!decomposition().space().grid || pair_ == pair) &&
        decomposition().suits({where.sources, targets, pair, tuning_.leaf_size}, bounds);
    std::optional<repartition> cuts;
    if (keeps_forest && knows_all_work() && upkeep_.takes_new_cuts(imbalance_)) cuts = even_cuts();
    pair_ = pair;
    tuning_ = far_method_->tuning_for(pair);
    if (!keeps_forest) {
        clear();
        const auto count = static_cast<double>(std::max(where.sources.total, where.all_targets().total));
        const tree::cube best = tree::root_for(bounds, count, tuning_.best_population);
        const std::optional<tree::cell_grid> grid = far_method_->grid_for(pair, bounds, best.side());
        domain_ = empty_domain(env_, {where.scale, bounds, grid ? grid->root().keys() : best, grid},
                               {where.sources, targets, pair, tuning_.leaf_size});
    }
    distribute(where, std::move(cuts));
    balance(where, tolerable_imbalance);
    upkeep_.note_rebuild();
}

std::unique_ptr<domain> plan::domain_of_sources(const positions& where,
                                                const physics::interaction& pair) const {
    const tree::box bounds = scaled_bounds(where);
    const particle_sets sets{where.sources, nullptr, pair, tuning_.leaf_size};
    std::unique_ptr<domain> made = empty_domain(env_, {where.scale, bounds, tree::cube(bounds)}, sets);
    made->distribute(sets, {});
    return made;
}

void plan::distribute(const positions& where, std::optional<repartition> cuts) {
    drop_lists();
    trees_are_updated_ = false;
    decomposition().distribute(sets_of(where), std::move(cuts));
    list_anew(where);
}

std::optional<repartition> plan::even_cuts() const {
    return decomposition().balanced(interactions_->work, tuning_.particle_work());
}

/// Only the lists tell the work. If it is shared out badly, p4est cuts by it and all is built once more. An
/// active subset never moves the cuts: the next will lie elsewhere, and the host may have adopted them.
void plan::balance(const positions& where, double tolerable) {
    if (!knows_all_work() || imbalance_ <= tolerable) return;
    if (auto cuts = even_cuts()) distribute(where, std::move(cuts));
}

void plan::list_anew(const positions& where) {
    env_.locally(phase::halo_setup, [&, &space = pair_.value().space] {
        known_.emplace(env_, decomposition().owners(), sources(), space, space.near_images());
    });
    upkeep_.forget_listed_work();
    list(where);
}

/// False if the lists have grown too much.
bool plan::list(const positions& where) {
    drop_interactions();
    const physics::interaction& pair = pair_.value();
    const tree::cell_grid* grid = decomposition().space().cells();
    std::optional<tree::acceptance_criterion> rule;
    env_.locally(phase::lists, [&] { rule.emplace(far_method_->criterion_for(pair, list_tol_, grid)); });
    nearfield::target_identity identity{where.targets_are_sources()};
    if (where.active) {
        active_.emplace(decomposition().targets().select(env_, where.active->indices, pair));
        if (!where.separate_targets) identity.sources = active_->indices;
        active_lists_ = known_.value().lists_for(targets(), rule.value());
    } else {
        lists_ = known_.value().lists_for(targets(), rule.value(), lists_ ? &*lists_ : nullptr);
    }
    interactions_ = std::make_unique<interaction_set>(
        env_, *far_method_, tuning_,
        interaction_set::parts{decomposition().sources().tree, known_.value(), targets(),
                               active_ ? active_lists_ : lists_.value(), identity, pair, list_tol_, grid});
    if (active_) return true;
    const workload load = interactions_->measure_work();
    imbalance_ = load.imbalance;
    return upkeep_.note_listed_work(load.most);
}

}  // namespace halofmm::mpi
