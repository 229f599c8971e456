// The passes of one evaluation over a plan, and the traffic between them. All its steps are collective.
#pragma once

#include "mpi/solver/batch.hpp"
#include "mpi/solver/plan.hpp"

namespace halofmm::mpi {

/// This rank's share of an evaluation.
struct outcome {
    physics::rows values;  ///< in the caller's order and our units
    int order = 0;
    std::int64_t p2p = 0;
    std::int64_t m2l = 0;
    traffic halo_traffic;
    traffic migration_traffic;
    /// If above 1, there are no values: the cutoff has to grow by this factor first.
    double widening = 1;
    bool left_to_direct_sum = false;  ///< then there are no values either
    std::string complaint;            ///< of the check, if it still missed in the end
};

struct multipole_form {
    int order;
    precision numbers;
};

class passes {
public:
    /// Brings the strengths to their owners, makes the multipoles, and sums the near field while the halo
    /// travels. `float_tol` is as in nearfield::leaf_sum.
    passes(context& run, plan& layout, const batch& given, multipole_form form, double float_tol);

    [[nodiscard]] multipole_form multipoles() const { return form_; }
    void remake_multipoles(multipole_form form);

    /// Starts the field afresh.
    void redo_near_field(double float_tol);

    /// Not collective: what float may have left in the near field.
    [[nodiscard]] farfield::channel_errors near_rounding() const { return plan_.near->rounding(sources()); }

    /// Not collective: sums the near field again in double where that is above what is `allowed`. It must
    /// come before the far field.
    void mend_near_field(const farfield::channel_errors& allowed);

    /// Adds the far field at the orders that were chosen, cut to `order`.
    void add_far_field(int order);

    /// A copy of the field as it is, plus the far field at one order that the first requests cover.
    [[nodiscard]] physics::field with_rough_far_field(int order);

    /// At the sorted targets.
    [[nodiscard]] physics::field& values() { return *values_; }
    /// Of the sorted sources, then the remote ones.
    [[nodiscard]] const physics::columns& strengths() const { return strengths_; }
    /// Of the near field; empty if it is all in double.
    [[nodiscard]] const nearfield::near_field::audit_findings& audit() const { return audit_; }

    /// Returns the field to the caller's ranks.
    outcome finish();

private:
    physics::columns fetch(const physics::rows& given, const owned_set& owned);
    [[nodiscard]] physics::source_set sources() const {
        return {model_, plan_.sources->tree.points, strengths_};
    }
    std::vector<farfield::degree_range> upward();
    template <class Work>
    void fetch_multipoles(std::vector<farfield::degree_range> requests, Work meanwhile);
    void sum_near_field(double float_tol, transfer& messages);

    context& run_;
    plan& plan_;
    const tree::octree& targets_;
    multipole_form form_;
    const physics::model& model_;
    physics::columns strengths_;
    std::optional<physics::field> values_;
    nearfield::near_field::audit_findings audit_;
    outcome result_;
};

}  // namespace halofmm::mpi
