// The passes of one evaluation over a plan, and the traffic between them. All its steps are collective.
#pragma once

#include "mpi/plan.hpp"

namespace halofmm::mpi {

/// This rank's share of an evaluation.
struct outcome {
    tree::buffer<physics::field_value> values;  ///< in the caller's order and our units
    int order = 0;
    std::int64_t p2p = 0;
    std::int64_t m2l = 0;
    traffic halo_traffic;
    traffic migration_traffic;
};

struct multipole_form {
    int order;
    precision numbers;
};

class passes {
public:
    /// Brings the strengths to their owners, makes the multipoles, and sums the near field while the halo
    /// travels. `float_error` is as in physics::near_field::add.
    passes(context& run, plan& layout, const strength_set& strengths, multipole_form form,
           double float_error);

    [[nodiscard]] multipole_form multipoles() const { return form_; }
    void remake_multipoles(multipole_form form);

    /// Starts the field afresh.
    void redo_near_field(double float_error);

    /// Adds the far field at the orders that were chosen, cut to `order`.
    void add_far_field(int order);

    /// At the sorted targets.
    [[nodiscard]] const physics::field& values() const { return values_; }
    /// Of the near field; empty if it is all in double.
    [[nodiscard]] std::span<const physics::near_audit::finding> audit() const { return audit_; }

    /// Returns the field to the caller's ranks.
    outcome finish();

private:
    void fetch_strengths(const strength_set& strengths);
    std::vector<farfield::wish> upward();
    template <class Work>
    void fetch_multipoles(std::vector<farfield::wish> wishes, Work meanwhile);
    void sum_near_field(double float_error, transfer& messages);

    context& run_;
    plan& plan_;
    const tree::octree& targets_;
    multipole_form form_;
    tree::buffer<double> strengths_;  ///< of the sorted sources, then the remote ones
    physics::field values_;
    std::vector<physics::near_audit::finding> audit_;
    outcome result_;
};

}  // namespace halofmm::mpi
