// Holds results against a distributed direct sum at a few targets. It works on the caller's ranks and order
// and knows nothing of the plan, so it would also catch a result that came back to the wrong place.
#pragma once

#include "mpi/particles.hpp"

namespace halofmm::mpi {

class sampled_check {
public:
    /// Collective: picks the targets, one from each equal stretch of all, and sums their exact fields.
    sampled_check(context& run, const positions& where, const strength_set& strengths);

    struct verdict {
        measured_error error;
        bool outliers = false;  ///< too many samples are beyond the promise for single targets
    };

    /// Collective. An error at the level of rounding counts as cancellation if the field is at that level
    /// too, or if `last_resort` says that nothing more can be done.
    physics::per_output<verdict> compare(std::span<const physics::field_value> values, bool last_resort);

private:
    void sum_over_ranks(std::span<physics::field_value> values) const;
    const physics::per_output<double>& norm_of_magnitudes();

    context& run_;
    const positions& where_;
    const strength_set& strengths_;
    std::vector<std::pair<std::size_t, std::size_t>> mine_;  ///< sample, and index among this rank's targets
    std::vector<tree::point> targets_;
    std::vector<physics::field_value> exact_;
    std::optional<physics::per_output<double>> magnitudes_;
};

}  // namespace halofmm::mpi
