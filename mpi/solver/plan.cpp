#include "mpi/solver/plan.hpp"

#include <numeric>

namespace halofmm::mpi {
namespace {

// The imbalances of work that are not worth:
constexpr double negligible_imbalance = 1.02;        ///< moving the cuts between steps
constexpr double tolerable_imbalance = 1.08;         ///< a second set-up
constexpr double tolerable_for_fixed_sources = 1.3;  ///< giving up the sources' tree

/// Strict lists that one step needed must not burden all later ones, so they ease by this factor in each.
constexpr double easing = 1.02;
/// The order that steps need wavers, so a higher one is kept while it is within so many degrees.
constexpr int spare_degrees = 1;

tree::box scaled_bounds(const positions& where) {
    return {tree::scaled(where.bounds().low, where.scale), tree::scaled(where.bounds().high, where.scale)};
}

const point_set* separate_targets(const positions& where) {
    return where.separate_targets ? &where.targets() : nullptr;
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
    if (const int needed = std::exchange(needed_order_, 0); needed > 0)
        expected_order_ = std::clamp(expected_order_, needed, needed + spare_degrees);
}

void plan::update(const positions& where, const physics::interaction& pair, double tol) {
    const double list_tol = kernels::has_width(pair.radial) ? strictness_ * tol : 0;
    if (!has_trees() || decomposition().space().scale != where.scale || pair_ != pair)
        stale_ = change::sources;
    if (stale_ == change::nothing && list_tol == list_tol_) return;
    const stopwatch watch(env_.setup_seconds);
    env_.comm.settle();
    try {
        choose_method(where, pair);
        if (method_ == method::direct) return;
        list_tol_ = list_tol;

        // Keys, forest, partition and trees. Sources that have not moved keep their ranks and their tree.
        const bool sources_stay =
            has_trees() && stale_ != change::sources && decomposition().can_hold(scaled_bounds(where));
        sources_stay ? place_targets(where) : place_all(where, pair);

        // The locally essential tree, the lists and the halo's routes.
        build_lists(where);

        // Only the lists tell the work. If it is shared out badly, p4est cuts by it and all is built once
        // more.
        if (auto cuts = better_cuts(sources_stay ? tolerable_for_fixed_sources : tolerable_imbalance)) {
            distribute(where, std::move(cuts));
            build_lists(where);
        }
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
    needed_order_ = expected_order_ = 0;
}

/// An active subset never moves the cuts: the next will lie elsewhere, and the host may have adopted them.
std::optional<repartition> plan::better_cuts(double tolerable) const {
    if (!has_all_targets_ || work_imbalance() <= tolerable) return {};
    return decomposition().balanced(interactions_->work, tuning_.particle_work());
}

/// Few leaves to a rank cannot be shared out evenly, so what the last such cuts achieved counts as even.
std::optional<repartition> plan::cuts_between_steps() {
    if (has_all_targets_ && std::exchange(cuts_have_moved_, false)) achieved_imbalance_ = imbalance_;
    auto cuts = better_cuts(std::min(negligible_imbalance * achieved_imbalance_, tolerable_imbalance));
    cuts_have_moved_ = cuts_have_moved_ || cuts.has_value();
    return cuts;
}

/// The forest of the step before is kept if it still suits, and cut by the work that was counted on it.
void plan::place_all(const positions& where, const physics::interaction& pair) {
    const tree::box bounds = scaled_bounds(where);
    const point_set* targets = separate_targets(where);
    // A grid of cells suits one width of the kernel.
    const bool keeps_forest =
        has_trees() && decomposition().space().scale == where.scale &&
        (!decomposition().space().grid || pair_ == pair) &&
        decomposition().suits({where.sources, where.active ? nullptr : targets, pair, tuning_.leaf_size},
                              bounds);
    std::optional<repartition> cuts = keeps_forest ? cuts_between_steps() : std::nullopt;
    pair_ = pair;
    tuning_ = far_method_->tuning_for(pair);
    if (!keeps_forest) {
        clear();
        const auto count = static_cast<double>(std::max(where.sources.total, where.all_targets().total));
        const tree::cube best = tree::root_for(bounds, count, tuning_.best_population());
        const std::optional<tree::cell_grid> grid = far_method_->grid_for(pair, bounds, best.side());
        tree::frame space{where.scale, bounds, grid ? grid->root().keys() : best, grid};
        partition first_cuts = seed_cuts(env_, where.sources, targets, tuning_.leaf_size, space);
        env_.comm.together([&] { domain_.emplace(env_, std::move(space), std::move(first_cuts)); });
    }
    distribute(where, std::move(cuts));
}

particle_sets plan::sets_of(const positions& where, const point_set* targets) const {
    return {where.sources, targets, pair_.value(), tuning_.leaf_size,
            far_method_->classes_for(pair_.value(), list_tol_)};
}

void plan::distribute(const positions& where, std::optional<repartition> cuts) {
    interactions_.reset();
    domain_.value().distribute(sets_of(where, separate_targets(where)), std::move(cuts));
    if (where.active && !where.separate_targets) place_targets(where);
}

void plan::place_targets(const positions& where) {
    interactions_.reset();
    const point_set* targets = where.targets_are_sources() ? nullptr : &where.targets();
    domain_.value().replace_targets(sets_of(where, targets));
}

/// Each source tells the caller where it lies in its tree, and the active ones take that along as targets.
void plan::identify_active_sources(const active_set& active) {
    const owned_set& all = decomposition().sources();
    buffer<std::uint32_t> in_tree;
    env_.locally(phase::tree, [&] {
        in_tree.resize(all.way.places());
        for (std::uint32_t i = 0; i < all.size(); ++i) in_tree[all.tree.origin[i]] = i;
    });
    in_tree = all.way.backward(std::move(in_tree));
    for (std::size_t i = 0; i < active.indices.size(); ++i) in_tree[i] = in_tree[active.indices[i]];
    in_tree.resize(active.indices.size());
    in_tree = decomposition().targets().way.forward(std::move(in_tree));
    env_.locally(phase::tree, [&] {
        for (const std::uint32_t place : targets().origin) active_sources_.push_back(in_tree[place]);
    });
}

void plan::build_lists(const positions& where) {
    const physics::interaction& pair = pair_.value();
    const tree::cell_grid* grid = decomposition().space().cells();
    std::optional<tree::acceptance_criterion> criterion;
    has_all_targets_ = !where.active;
    active_sources_.clear();
    if (where.active && !where.separate_targets && pair.spares_self) identify_active_sources(*where.active);

    env_.locally(phase::halo_setup, [&] {
        criterion.emplace(far_method_->criterion_for(pair, list_tol_, grid));
        interactions_ = std::make_unique<interaction_set>();
        interactions_->essential = tree::essential_tree(sources());
    });
    interaction_set& made = *interactions_;
    const std::vector<home> homes = env_.timed(phase::halo_setup, [&] {
        return find_remote_nodes(env_.comm, decomposition().owners(), sources(), targets(), criterion.value(),
                                 pair.period, made.essential, env_.pool);
    });
    env_.locally(phase::lists, [&] {
        made.lists = tree::traverse(targets(), made.essential, criterion.value(), env_.pool);
    });
    env_.timed(phase::halo_setup, [&] {
        made.remote.emplace(env_.comm, domain_.value().sources().tree, made.essential, homes, targets(),
                            made.lists, env_.pool);
    });
    // Whether any rank has Taylor expansions, and tails.
    std::array has{made.lists.smooth.empty() && made.lists.residual.empty() ? 0.0 : 1.0,
                   made.lists.tails.empty() ? 0.0 : 1.0};
    if (kernels::has_width(pair.radial)) env_.comm.meet({.maxima = has});
    env_.locally(phase::lists, [&] {
        if (has[1] > 0)
            made.tails.emplace(targets(), made.essential, made.lists.tails, list_tol_, env_.table, env_.pool);
        made.near.emplace(targets(), made.essential, made.lists.near,
                          nearfield::target_identity{where.targets_are_sources(), active_sources_},
                          pair.radial, env_.table, env_.pool);
        made.far = far_method_->plan({sources(), targets(), made.essential, made.lists,
                                      made.remote->remote_nodes(), pair, list_tol_, has[0] > 0, grid});
        made.work.resize(targets().nodes.size());
        count_work(false);
    });
    measure_imbalance();
}

/// One rank has nothing to balance.
void plan::count_work(bool orders_are_known) {
    interaction_set& made = *interactions_;
    env_.pool.for_pieces(
        env_.comm.size() > 1 ? made.work.size() : 0, 256, [&](std::size_t begin, std::size_t end, int) {
            for (auto id = static_cast<tree::node_id>(begin); id < end; ++id) {
                const double far = orders_are_known ? made.far->work(id)
                                                    : tuning_.typical_translation *
                                                              static_cast<double>(made.lists.far[id].size()) +
                                                          made.far->expected_smooth_work(id);
                const double tails = made.tails ? farfield::tuning::tail_share * made.tails->pairs(id) : 0;
                made.work[id] = far + tuning_.pair_work * (made.near->pairs(id) + tails);
            }
        });
}

void plan::measure_imbalance() {
    const auto particles = static_cast<double>(sources().origin.size() + targets().origin.size());
    double all = std::accumulate(interactions_->work.begin(), interactions_->work.end(),
                                 tuning_.particle_work() * particles);
    double most = all;
    env_.comm.meet({{&all, 1}, {&most, 1}});
    imbalance_ = all > 0 ? most * env_.comm.size() / all : 1;
}

}  // namespace halofmm::mpi
