#include <cfenv>
#include <sstream>

#include <halofmm/solver.hpp>

#include "mpi/direct.hpp"
#include "mpi/evaluation.hpp"
#include "mpi/planner.hpp"
#include "mpi/reporting.hpp"
#include "mpi/sampled_check.hpp"

namespace halofmm {
namespace {

constexpr int most_attempts = 4;

/// Kernels compute with infinities in lanes that they then discard, so a host's floating-point traps are
/// masked while we work, and its flags left as they were. Threads started meanwhile inherit the mask.
class traps_masked {
public:
    traps_masked() { std::feholdexcept(&hosts_); }
    traps_masked(const traps_masked&) = delete;
    traps_masked& operator=(const traps_masked&) = delete;
    ~traps_masked() { std::fesetenv(&hosts_); }

private:
    std::fenv_t hosts_{};
};

/// Aims well below the tolerance, so that one more attempt is enough.
double tightening_for(double measured, double tol) { return std::clamp(0.2 * tol / measured, 1e-6, 0.2); }

[[noreturn]] void give_up(const std::string& output, double measured, double tol) {
    std::ostringstream text;
    text << "the measured error of the " << output << " is " << measured << ", above the tolerance of "
         << tol;
    throw accuracy_error(text.str());
}

}  // namespace

class solver::state {
public:
    state(MPI_Comm comm, options settings) : run(comm, std::move(settings)) {}

    mpi::context run;
    double precompute_seconds = 0;
    report last;

    void set_sources(const input_view<3>& positions) {
        const auto call = enter(setup_seconds_);
        where_.sources = mpi::read_points(run, positions, "source");
        has_sources_ = moved_ = true;
    }

    void set_targets(const input_view<3>& positions) {
        const auto call = enter(setup_seconds_);
        where_.separate_targets = mpi::read_points(run, positions, "target");
        moved_ = true;
    }

    void clear_targets() {
        moved_ = std::exchange(where_.separate_targets, std::nullopt).has_value() || moved_;
    }

    void evaluate(const input_view<1>& given, const outputs& results) {
        if (!has_sources_) throw input_error("set_sources must come before evaluate");
        report summary;
        mpi::strength_set strengths;
        {
            const auto call = enter(summary.seconds.evaluate);
            strengths = mpi::read_strengths(run, where_, given, results);
        }
        update_plan();
        const mpi::outcome result =
            evaluate_checked({strengths, mpi::wanted_outputs(run.comm, results)}, summary);
        {
            const auto call = enter(summary.seconds.evaluate);
            mpi::write_results(run, result.values, where_.length_scale(), strengths.scale, results);
        }
        summary.seconds.precompute = precompute_seconds;
        summary.seconds.setup = std::exchange(setup_seconds_, 0);
        mpi::complete_report(run, where_, plan_.get(), result, summary);
        last = std::move(summary);
        for (const auto& [output, measured] : last.error) {
            if (run.settings.order == 0 && misses(measured)) give_up(output, measured.l2, run.settings.tol);
        }
    }

private:
    /// Times a stretch of work, and keeps the calling thread on its core meanwhile.
    struct timed_call {
        mpi::stopwatch watch;
        threads::pool::caller_pin pin;
    };

    timed_call enter(double& seconds) const {
        return {mpi::stopwatch(seconds), threads::pool::caller_pin(*run.pool)};
    }

    /// Plans are made when they are first needed, so that setting sources and then targets makes only one.
    void update_plan() {
        if (!moved_ || run.settings.method == method::direct) return;
        const auto call = enter(setup_seconds_);
        plan_ = mpi::make_plan(run, where_, std::move(plan_));
        moved_ = false;
    }

    [[nodiscard]] bool misses(const measured_error& measured) const {
        return !(measured.l2 <= run.settings.tol);
    }

    mpi::outcome evaluate_once(const mpi::request& task, report& summary) {
        const auto call = enter(summary.seconds.evaluate);
        ++summary.attempts;
        return plan_ ? mpi::evaluate_plan(run, *plan_, task)
                     : mpi::evaluate_directly(run, where_, task.strengths);
    }

    mpi::outcome evaluate_checked(mpi::request task, report& summary) {
        if (run.settings.check == 0 || where_.targets().total == 0) return evaluate_once(task, summary);
        std::optional<mpi::sampled_check> check;
        {
            const auto call = enter(summary.seconds.check);
            check.emplace(run, where_, task.strengths);
        }
        const bool can_tighten = plan_ && run.settings.order == 0;
        while (true) {
            mpi::outcome result = evaluate_once(task, summary);
            const auto call = enter(summary.seconds.check);
            const auto verdicts = check->compare(result.values, !can_tighten || summary.attempts > 1);
            double factor = 1;
            for (std::size_t output = 0; output < verdicts.size(); ++output) {
                if (!task.wanted[output]) continue;
                const auto& [measured, outliers] = verdicts[output];
                summary.error[std::string(physics::output_names[output])] = measured;
                if (outliers || misses(measured))
                    factor = std::min(factor, tightening_for(measured.l2, run.settings.tol));
            }
            if (factor == 1 || !can_tighten || summary.attempts == most_attempts) return result;
            task.tightening *= factor;
        }
    }

    mpi::positions where_;
    bool has_sources_ = false;
    bool moved_ = false;
    std::unique_ptr<mpi::plan> plan_;
    double setup_seconds_ = 0;
};

solver::solver(MPI_Comm comm, laplace /*kernel*/, options settings) {
    const traps_masked masked;
    double seconds = 0;
    {
        const mpi::stopwatch watch(seconds);
        state_ = std::make_unique<state>(comm, std::move(settings));
    }
    state_->precompute_seconds = seconds;
}

solver::solver(solver&& other) noexcept = default;
solver& solver::operator=(solver&& other) noexcept = default;
solver::~solver() = default;

void solver::set_sources(input_view<3> positions) {
    const traps_masked masked;
    state_->set_sources(positions);
}

void solver::set_targets(input_view<3> positions) {
    const traps_masked masked;
    state_->set_targets(positions);
}

void solver::clear_targets() { state_->clear_targets(); }

void solver::evaluate(input_view<1> strengths, const outputs& results) {
    const traps_masked masked;
    state_->evaluate(strengths, results);
}

const report& solver::last_report() const noexcept { return state_->last; }

std::vector<std::vector<int>> solver::thread_cpus() const { return state_->run.pool->where().cpus; }

}  // namespace halofmm
