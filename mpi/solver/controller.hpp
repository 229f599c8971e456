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
    /// What is changed for the next round.
    enum class retry {
        none,
        expansions_in_double,
        near_field_in_double,
        smaller_guess,
        higher_order,
        wider_cutoff,
        direct_sum
    };

    [[nodiscard]] attempt first_attempt() const;
    std::optional<outcome> try_multipoles();
    retry review(evaluator& fmm, error_gauge& gauge, accuracy::field_scale& found, attempt& how);
    retry review_order(error_gauge& gauge, const accuracy::field_scale& found, attempt& how);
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
void complete_report(runtime& env, const positions& where, const plan& layout, const effort& counts,
                     report& summary);

}  // namespace halofmm::mpi
