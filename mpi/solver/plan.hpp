// Everything that follows from the positions: the far-field method, the domain with its trees, the locally
// essential tree, the interaction lists and the routes of the halo. It serves any number of evaluations with
// any strengths. New targets keep the sources' tree; new sources keep only the forest, and what
// the last step has taught about orders and balance.
#pragma once

#include "mpi/domain/domain.hpp"
#include "mpi/halo/halo.hpp"
#include "mpi/solver/positions.hpp"
#include "src/farfield/methods.hpp"
#include "src/nearfield/core_tails.hpp"
#include "src/nearfield/near_field.hpp"

namespace halofmm::mpi {

class plan {
public:
    /// Collective. All four must outlive it.
    plan(runtime& env, const kernel& spec, const options& settings, farfield::operator_store& operators);

    enum class change { nothing, targets, sources };

    /// Says what the caller has changed.
    void invalidate(change what);
    /// From now on, the lists of a smoothed kernel serve this share of the tolerance that they did.
    void tighten_lists(double factor) { strictness_ *= factor, stale_ = change::sources; }
    /// The order of the multipoles that an evaluation turned out to need.
    void note_order(int order) { needed_order_ = std::max(needed_order_, order); }
    /// What those of the steps before needed, or 0. To start there saves a second upward pass. It changes
    /// only with the sources, so that evaluating again gives the same bits.
    [[nodiscard]] int expected_order() const { return expected_order_; }
    /// Until the particles change, all pairs are summed directly.
    void prefer_direct_sum() { direct_sum_pays_ = true, stale_ = change::sources; }

    /// Collective: makes the plan fit these particles and this tolerance. If it throws, the plan is empty.
    void update(const positions& where, const physics::interaction& pair, double tol);

    /// The one in use after an update, which is never `automatic`.
    [[nodiscard]] halofmm::method method() const { return method_; }
    /// What follows exists only if so. The direct sum needs no plan.
    [[nodiscard]] bool has_trees() const { return domain_.has_value(); }

    /// What depends on both the sources and the targets.
    struct interaction_set {
        tree::essential_tree essential;
        tree::interaction_lists lists;
        std::optional<halo> remote;
        std::optional<nearfield::near_field> near;
        std::optional<nearfield::core_tails> tails;  ///< if any rank has such lists
        std::unique_ptr<farfield::far_field> far;
        std::vector<double> work;  ///< by target node, that of its own lists
    };

    [[nodiscard]] const domain& decomposition() const { return domain_.value(); }
    [[nodiscard]] const tree::octree& sources() const { return decomposition().sources().tree; }
    [[nodiscard]] const tree::octree& targets() const { return decomposition().targets().tree; }
    [[nodiscard]] interaction_set& interactions() const { return *interactions_; }
    [[nodiscard]] const farfield::far_method& far_method() const { return *far_method_; }
    [[nodiscard]] const farfield::tuning& tuning() const { return tuning_; }

    /// Counts each node's work anew, from the orders of its translations or, before they are known, their
    /// number.
    void count_work(bool orders_are_known);

    /// Collective: finds work_imbalance() for the last count.
    void measure_imbalance();
    /// The largest rank's work over the mean.
    [[nodiscard]] double work_imbalance() const { return imbalance_; }

private:
    [[nodiscard]] halofmm::method usual_method() const;
    void clear() {
        interactions_.reset(), domain_.reset(), achieved_imbalance_ = 1, cuts_have_moved_ = false;
    }
    void use(halofmm::method chosen);
    void choose_method(const positions& where, const physics::interaction& pair);
    [[nodiscard]] particle_sets sets_of(const positions& where, const point_set* targets) const;
    [[nodiscard]] std::optional<repartition> better_cuts(double tolerable) const;
    [[nodiscard]] std::optional<repartition> cuts_between_steps();
    void place_all(const positions& where, const physics::interaction& pair);
    void distribute(const positions& where, std::optional<repartition> cuts);
    void place_targets(const positions& where);
    void identify_active_sources(const active_set& active);
    void build_lists(const positions& where);

    runtime& env_;
    const kernel& spec_;
    const options& settings_;
    farfield::operator_store& operators_;

    change stale_ = change::sources;
    double strictness_ = 1;
    double imbalance_ = 1;
    double achieved_imbalance_ = 1;
    bool cuts_have_moved_ = false;  ///< between steps, and what that achieved is not noted yet
    int needed_order_ = 0;
    int expected_order_ = 0;
    bool direct_sum_pays_ = false;

    halofmm::method method_ = halofmm::method::direct;
    std::unique_ptr<farfield::far_method> far_method_;  ///< null for `direct`
    farfield::tuning tuning_;
    std::optional<physics::interaction> pair_;
    double list_tol_ = 0;          ///< 0 without widths, whose lists serve any tolerance
    bool has_all_targets_ = true;  ///< false for an active subset, whose work must not move the cuts
    std::optional<domain> domain_;
    std::vector<std::uint32_t> active_sources_;  ///< for nearfield::target_identity
    std::unique_ptr<interaction_set> interactions_;
};

}  // namespace halofmm::mpi
