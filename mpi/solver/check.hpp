// Holds results against a distributed direct sum at a few targets. It works on the caller's ranks and order
// and knows nothing of the plan, so it would also catch a result that came back to the wrong place.
//
// Most of the targets are a fair sample, one from each equal stretch of the caller's order, and speak for all
// targets. The rest are suspects, where errors are likeliest, and speak for themselves alone: the farthest
// from the sources, and for each output the faintest and the brightest, which belong to the closest pairs.
#pragma once

#include "mpi/solver/batch.hpp"

namespace halofmm::mpi {

class sampled_check {
public:
    /// Collective: picks the targets in the light of the first `values`, and sums their exact fields.
    sampled_check(runtime& env, const options& settings, const positions& where, const batch& given,
                  const physics::rows& values);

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
        double median = 0;  ///< of the fair sample's sizes
    };

    void sum_exactly(double accuracy);
    void sum_magnitudes(std::span<const std::size_t> samples);
    [[nodiscard]] comparison comparison_of(const physics::output& which, const physics::rows& misses) const;
    verdict judge_l2(std::size_t output, const comparison& seen, bool last_resort);
    void judge_targets(std::size_t output, const comparison& seen, bool last_resort, verdict& found);
    [[nodiscard]] double most_outliers(bool last_resort) const;

    runtime& env_;
    double tol_;
    const positions& where_;
    const batch& given_;
    std::int64_t first_source_;
    std::size_t fair_ = 0;  ///< so many of the first targets are the fair sample
    std::vector<std::pair<std::size_t, std::size_t>> mine_;  ///< sample, and index among this rank's targets
    physics::rows targets_;
    physics::rows exact_;
    physics::rows misses_;
    bool exact_to_rounding_ = true;
    /// By sample and output, the sum of the terms' magnitudes. It is costly, so negative until needed.
    physics::rows magnitudes_;
};

/// The factor on the tolerance for the next attempt, well below what was missed; 1 if no rule is broken.
double tightening_for(std::span<const sampled_check::verdict> verdicts);

/// Enters the measured errors and any notices. Returns what is wrong, or nothing if the promise is kept.
std::string record_verdicts(const physics::model& model, std::span<const sampled_check::verdict> verdicts,
                            double tol, report& summary);

}  // namespace halofmm::mpi
