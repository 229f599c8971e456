// Keeps the promise: evaluates, judges the result, and accepts it or names one retry. This is the only place
// where a whole evaluation is repeated.
#pragma once

#include "mpi/solver/check.hpp"
#include "mpi/solver/evaluation.hpp"

namespace halofmm::mpi {

/// For one batch. All is collective.
class controller {
public:
    /// Times, measured errors and notices go to `summary`.
    controller(runtime& env, const kernel& spec, const options& settings, const positions& where,
               plan& layout, const batch& given, report& summary)
        : env_(env),
          spec_(spec),
          settings_(settings),
          where_(where),
          plan_(layout),
          given_(given),
          summary_(summary) {}

    outcome solve();

    /// Empty unless the check still missed in the end.
    std::string complaint;

private:
    /// What a round leads to: its result, a changed `attempt` on the same plan, or a changed plan.
    enum class judgement { accept, attempt_again, plan_again };

    [[nodiscard]] attempt first_attempt() const;
    std::optional<outcome> try_multipoles();
    judgement review(evaluator& fmm, error_gauge& gauge, accuracy::field_scale& found, attempt& how);
    static bool guess_holds(evaluator& fmm, error_gauge& gauge, accuracy::field_scale& found, attempt& how);
    judgement review_order(error_gauge& gauge, const accuracy::field_scale& found, attempt& how);
    bool float_sufficed(evaluator& fmm, error_gauge& gauge, const accuracy::field_scale& found,
                        const attempt& how);
    bool passes_check(const outcome& result);

    runtime& env_;
    const kernel& spec_;
    const options& settings_;
    const positions& where_;
    plan& plan_;
    const batch& given_;
    report& summary_;
    std::optional<attempt> attempt_;  ///< kept across retries until the lists or the method change
    bool unsure_ = false;             ///< this round's estimated error is too large, and no order is left
    std::optional<sampled_check> check_;
    // What the check has asked for so far.
    int checks_ = 0;
    double tightening_ = 1;
    int missed_order_ = 0;
};

/// Collective: completes a report whose times and counts are still this rank's, and restarts the phases'
/// clocks.
void complete_report(runtime& env, const positions& where, plan& layout, const effort& counts,
                     report& summary);

}  // namespace halofmm::mpi
