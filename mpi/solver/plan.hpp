// Everything that follows from the positions: the far-field method, the domain with its trees, the locally
// essential tree, the interaction lists and the halo. It serves any number of evaluations with any strengths.
//
// When particles have moved a little, it is *updated*: they keep their ranks and leaves, the spheres follow
// them, and the lists are mended. Else it is *rebuilt*, and keeps only the forest. New targets keep the
// sources' tree, and active ones are a part of the targets' tree, with lists of their own.
#pragma once

#include "mpi/domain/domain.hpp"
#include "mpi/solver/interaction_set.hpp"
#include "mpi/solver/positions.hpp"
#include "mpi/solver/upkeep.hpp"
#include "src/farfield/methods.hpp"

namespace halofmm::mpi {

class plan {
public:
    /// Collective. All four must outlive it.
    plan(runtime& env, const kernel& spec, const options& settings, farfield::operator_store& operators);

    /// Each includes those before.
    enum class change { nothing, active, targets, sources, everything };

    /// Says what the caller has changed.
    void invalidate(change what);
    /// From now on, the lists of a smoothed kernel serve this share of the tolerance that they did.
    void tighten_lists(double factor) { strictness_ *= factor, stale_ = change::everything; }
    /// Until the particles change, all pairs are summed directly.
    void prefer_direct_sum() { direct_sum_pays_ = true, stale_ = change::everything; }
    /// For a result that is wrong. False if the trees are new, and so cannot be to blame.
    bool give_up_updated_trees();

    /// Collective: makes the plan fit these particles and this tolerance. If it throws, the plan is empty.
    void update(const positions& where, const physics::interaction& pair, double tol);

    order_memory orders;

    /// The one in use after an update, which is never `automatic`.
    [[nodiscard]] halofmm::method method() const { return method_; }
    /// What follows exists only if so. The direct sum needs no plan.
    [[nodiscard]] bool has_trees() const { return domain_ != nullptr; }

    [[nodiscard]] domain& decomposition() { return *domain_; }
    [[nodiscard]] const domain& decomposition() const { return *domain_; }
    /// Those that are evaluated.
    [[nodiscard]] const owned_set& owned_targets() const {
        return active_ ? active_->owned : decomposition().targets();
    }
    [[nodiscard]] const tree::octree& sources() const { return decomposition().sources().tree; }
    [[nodiscard]] const tree::octree& targets() const { return owned_targets().tree; }
    [[nodiscard]] interaction_set& interactions() const { return *interactions_; }
    [[nodiscard]] const farfield::far_method& far_method() const { return *far_method_; }
    [[nodiscard]] const farfield::tuning& tuning() const { return tuning_; }

    /// Collective: for a search of neighbours where the direct sum has left the plan without trees.
    [[nodiscard]] std::unique_ptr<domain> domain_of_sources(const positions& where,
                                                            const physics::interaction& pair) const;

    /// Collective: the largest rank's work over the mean, by the last count.
    double measure_imbalance() { return imbalance_ = interactions_->measure_work().imbalance; }

private:
    [[nodiscard]] halofmm::method usual_method() const;
    void use(halofmm::method chosen);
    void choose_method(const positions& where, const physics::interaction& pair);
    [[nodiscard]] particle_sets sets_of(const positions& where) const;

    bool keep_sources(const positions& where, const physics::interaction& pair);
    bool follow_particles(const positions& where, const physics::interaction& pair);
    void rebuild(const positions& where, const physics::interaction& pair);
    void distribute(const positions& where, std::optional<repartition> cuts);
    void balance(const positions& where, double tolerable);
    [[nodiscard]] bool knows_all_work() const { return interactions_ && !active_; }
    [[nodiscard]] std::optional<repartition> even_cuts() const;

    void list_anew(const positions& where);
    bool list(const positions& where);
    void drop_interactions() { interactions_.reset(), active_lists_ = {}, active_.reset(); }
    void drop_lists() { drop_interactions(), lists_.reset(), known_.reset(); }
    void clear() { drop_lists(), domain_.reset(), upkeep_ = {}; }

    runtime& env_;
    const kernel& spec_;
    const options& settings_;
    farfield::operator_store& operators_;

    change stale_ = change::everything;
    upkeep upkeep_;
    double strictness_ = 1;
    double imbalance_ = 1;
    bool direct_sum_pays_ = false;
    bool trees_are_updated_ = false;

    halofmm::method method_ = halofmm::method::direct;
    std::unique_ptr<farfield::far_method> far_method_;  ///< null for `direct`
    farfield::tuning tuning_;
    std::optional<physics::interaction> pair_;
    double list_tol_ = 0;  ///< 0 without widths, whose lists serve any tolerance
    std::unique_ptr<domain> domain_;
    std::optional<known_sources> known_;
    std::optional<tree::interaction_lists> lists_;  ///< of all targets, as of the last step that had all
    std::optional<active_targets> active_;
    tree::interaction_lists active_lists_;
    std::unique_ptr<interaction_set> interactions_;
};

}  // namespace halofmm::mpi
