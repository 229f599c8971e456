#pragma once

#include <cstdint>
#include <optional>
#include <string>
#include <vector>

#include "src/cli/console.hpp"
#include "src/cli/stepping/model.hpp"

namespace halofmm::cli {

/// Holds a run's diagnostics against its first ones, and gives a notice whenever the verdict is worse than
/// any before. No call communicates.
class run_watch {
public:
    run_watch(const model& physics, std::int64_t first_step, const std::vector<double>& first)
        : judge_(physics.judge), first_step_(first_step), steps_{first, {}, {}} {}

    void observe(std::int64_t step, const std::vector<double>& diagnostics, console& user) {
        steps_.previous = steps_.present.empty() ? diagnostics : steps_.present;
        steps_.present = diagnostics;
        const verdict found = judge_(steps_);
        change_ = found.change + " since step " + std::to_string(first_step_);
        if (found.state <= worst_) return;
        worst_ = found.state;
        const bool diverged = worst_ == verdict::diverged;
        finding_ = (diverged ? "the run has diverged by step " : "the error is beyond 1% at step ") +
                   std::to_string(step);
        user.notice(finding_ + ": " + change_ + "; " + found.remedy);
    }

    /// Up to the last step observed.
    [[nodiscard]] const std::string& change() const noexcept { return change_; }

    /// The words that the run has diverged, and when; none if it has not.
    [[nodiscard]] std::optional<std::string> divergence() const {
        return worst_ == verdict::diverged ? std::optional(finding_) : std::nullopt;
    }

private:
    verdict (*judge_)(const history&);
    std::int64_t first_step_;
    history steps_;
    verdict::level worst_ = verdict::sound;
    std::string change_;
    std::string finding_;
};

}  // namespace halofmm::cli
