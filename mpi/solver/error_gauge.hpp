// Measures the field of an evaluation, and holds estimates of its errors against what the tolerance allows
// there. The functions that are not const are collective, and every rank gets the same answer.
#pragma once

#include "mpi/solver/plan.hpp"
#include "src/accuracy/field_scale.hpp"

namespace halofmm::mpi {

class error_gauge {
public:
    error_gauge(runtime& env, const plan& layout, const physics::model& model, double tol)
        : env_(env), plan_(layout), model_(model), targets_(layout.targets()), tol_(tol) {}

    /// The size of `values`, plus that of a far field's `sketch` if it has rows.
    accuracy::field_scale measure(const physics::field& values, const physics::rows& sketch = {});

    /// What each node's channels may err by, at this share of the tolerance.
    [[nodiscard]] accuracy::channel_errors in_channels(const accuracy::field_scale& scale,
                                                       double share = 1) const;

    /// The least order from `order` on at which a far field would be good enough; above its highest if none
    /// is.
    int order_needed(const farfield::estimated_errors& estimate, const accuracy::field_scale& scale,
                     int order);

    /// Whether orders that were chosen for the guess also do for what was found.
    bool bears_out(const accuracy::field_scale& guess, const accuracy::field_scale& found);

    /// By node, the leaves in which it does not. Nothing unless those of all ranks hold few of the targets.
    std::optional<std::vector<bool>> few_overestimated(const accuracy::field_scale& guess,
                                                       const accuracy::field_scale& found);

    /// What nearfield::near_field::rounding may be in each leaf.
    [[nodiscard]] accuracy::channel_errors allowed_rounding(const accuracy::field_scale& scale) const;

    /// Whether the rounding that was measured in the near field is small enough.
    bool audit_is_clean(const nearfield::near_field::audit_findings& audit, const physics::field& whole,
                        const accuracy::field_scale& scale);

    /// The factor on the lists' tolerance that would bring their errors within bounds; 1 if they are.
    double list_tightening(const accuracy::field_scale& scale);

private:
    accuracy::error_tally tally(const accuracy::channel_errors& errors, const accuracy::field_scale& scale,
                                double share);
    template <class Fill>
    accuracy::error_tally tally_of(std::size_t kinds, Fill fill);

    runtime& env_;
    const plan& plan_;
    const physics::model& model_;
    const tree::octree& targets_;
    double tol_;
};

}  // namespace halofmm::mpi
