// The fast multipole method itself: one run of its passes over a plan, with the traffic between them.
//
// The tolerance is relative to the field, which is not known yet. So orders are chosen against a guess: the
// near field plus a sketch of the far field. The controller then judges the result, and may ask for another
// run.
#pragma once

#include "mpi/solver/batch.hpp"
#include "mpi/solver/error_gauge.hpp"

namespace halofmm::mpi {

/// What an evaluation took on this rank.
struct effort {
    int order = 0;
    std::int64_t p2p = 0;
    std::int64_t m2l = 0;
    traffic halo_traffic;
    traffic migration_traffic;

    void operator+=(const effort& more) {
        order = std::max(order, more.order), p2p += more.p2p, m2l += more.m2l;
        halo_traffic += more.halo_traffic, migration_traffic += more.migration_traffic;
    }
};

struct outcome {
    physics::rows values;  ///< in the caller's order and our units
    effort counts;
};

/// Collective: sums all pairs. Targets stay where they are, and the sources go round the ranks in a ring.
outcome evaluate_directly(runtime& env, const positions& where, const batch& given);

/// How to run the passes.
struct attempt {
    double tol;
    double float_tol;  ///< as in nearfield::leaf_sum; 0 rules float out of the near field
    int order;         ///< of the multipoles
    precision numbers;
    int wide_order;  ///< as in farfield::multipole_form
    bool order_is_fixed = false;
    /// In a periodic box, the background or the images cancel nearly all the field of its masses. A sketch
    /// would miss what is left, so the guess then takes a far field of low order.
    bool background_cancels = false;
    std::optional<accuracy::field_scale> guess{};  ///< of the field's size
};

/// All that is not const is collective.
class evaluator {
public:
    evaluator(runtime& env, plan& layout, const batch& given, error_gauge& gauge)
        : env_(env),
          plan_(layout),
          interactions_(layout.interactions()),
          far_(*interactions_.far),
          given_(given),
          gauge_(gauge) {}

    /// Leaves in `how` what it came to use: the guess, and any higher order or precision that this called
    /// for.
    void evaluate(attempt& how);

    /// Evaluates the `leaves` again, for a better guess. The other leaves' near field is not summed again.
    void revise(const std::vector<bool>& leaves, attempt& how);

    /// At the sorted targets.
    [[nodiscard]] const physics::field& values() const { return values_.value(); }
    /// What float may have left in the near field, by estimate and by a sample that was summed again in
    /// double.
    [[nodiscard]] accuracy::channel_errors near_rounding() const { return near().rounding(sources()); }
    [[nodiscard]] const nearfield::near_field::audit_findings& audit() const { return audit_; }

    /// Makes Σ m a vanish. The targets must be the sources.
    void cancel_net_force(const accuracy::field_scale& scale);

    /// Returns the field to the caller's ranks.
    outcome results();

private:
    [[nodiscard]] physics::source_set sources() const {
        return {given_.model, plan_.sources().points, strengths_};
    }
    [[nodiscard]] nearfield::near_field& near() const { return interactions_.near.value(); }
    [[nodiscard]] halo& remote() const { return interactions_.remote.value(); }

    void fetch_strengths();
    physics::columns fetch(const physics::rows& given, const owned_set& owned);
    std::vector<farfield::degree_range> upward(const attempt& how);
    void order_halo(std::span<const farfield::degree_range> requests, physics::columns* strengths,
                    transfer& messages);
    void receive_halo(transfer& messages);
    void exchange_multipoles(std::span<const farfield::degree_range> requests);
    void sum_near_field(double float_tol, transfer* halo_messages);
    void guess_field(attempt& how);
    void mend_near_field(const accuracy::field_scale& guess);
    void add_far_field(attempt& how);
    int choose_orders(attempt& how);
    void sum_tails(const attempt& how, nearfield::core_tails& tails);
    void downward(int order);

    runtime& env_;
    plan& plan_;
    interaction_set& interactions_;
    farfield::far_field& far_;
    const batch& given_;
    error_gauge& gauge_;
    physics::columns strengths_;  ///< of the sorted sources, then the remote ones
    std::optional<physics::field> values_;
    nearfield::near_field::audit_findings audit_;
    effort counts_;
};

}  // namespace halofmm::mpi
