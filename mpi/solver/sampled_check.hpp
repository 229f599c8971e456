// Holds results against a distributed direct sum at a few targets. It works on the caller's ranks and order
// and knows nothing of the plan, so it would also catch a result that came back to the wrong place.
#pragma once

#include "mpi/solver/check_sample.hpp"

namespace halofmm::mpi {

class sampled_check {
public:
    /// Collective: picks the targets in the light of the first `values`, and sums their exact fields.
    sampled_check(context& run, const positions& where, const batch& given, const physics::rows& values);

    /// The rules of the promise, as a sample can break them.
    enum class rule { none, l2, nearly_all_targets, every_target };

    struct verdict {
        measured_error error;
        rule broken = rule::none;
        double excess = 0;  ///< of the worst error over what the broken rule allows
        /// Some target is beyond a rule, but as close as rounding lets it be.
        bool limited_by_rounding = false;
    };

    /// Collective: one for each output of the batch. `last_resort` says that a tighter evaluation has been
    /// tried, or is impossible. Then an L2 error at the level of rounding counts as cancellation even if the
    /// field is above that level, and outliers count only if they are too many to be chance.
    std::vector<verdict> compare(const physics::rows& values, bool last_resort);

private:
    /// One output's magnitudes at the sampled targets.
    struct comparison {
        std::vector<double> errors;
        std::vector<double> sizes;
        double median = 0;  ///< of the fair sample's sizes, if the promise allows for it; else 0
    };

    void sum_exactly(double accuracy);
    void sum_magnitudes(std::span<const std::size_t> samples);
    [[nodiscard]] comparison comparison_of(const physics::output& which, const physics::rows& misses) const;
    verdict judge_l2(std::size_t output, const comparison& seen, bool last_resort);
    void judge_targets(std::size_t output, const comparison& seen, bool last_resort, verdict& found);
    [[nodiscard]] double most_outliers(bool last_resort) const;

    context& run_;
    const positions& where_;
    const batch& given_;
    std::int64_t first_source_;
    std::size_t fair_ = 0;                                   ///< as in check_sample
    std::vector<std::pair<std::size_t, std::size_t>> mine_;  ///< sample, and index among this rank's targets
    physics::rows targets_;
    physics::rows exact_;
    bool exact_to_rounding_ = true;
    /// By sample and output, the sum of the terms' magnitudes. It is costly, so negative until needed.
    physics::rows magnitudes_;
};

}  // namespace halofmm::mpi
