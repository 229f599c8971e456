#include "mpi/solver/session.hpp"

#include "mpi/solver/direct.hpp"
#include "mpi/solver/neighbours.hpp"
#include "mpi/solver/planner.hpp"
#include "mpi/solver/precompute.hpp"
#include "mpi/solver/reporting.hpp"
#include "mpi/solver/results.hpp"
#include "mpi/solver/sampled_check.hpp"
#include "src/accuracy/far_bounds.hpp"
#include "src/farfield/interpolated/cell_tuning.hpp"
#include "src/farfield/interpolated/operators/operator_store.hpp"
#include "src/support/refusal.hpp"

namespace halofmm::mpi {
namespace {

constexpr int most_attempts = 4;

using rule = sampled_check::rule;

/// Aims well below the limit that was exceeded, so that one more attempt is enough. 1 if none was.
double tightening_for(std::span<const sampled_check::verdict> verdicts) {
    double factor = 1;
    for (const sampled_check::verdict& found : verdicts) {
        if (found.broken != rule::none) factor = std::min({factor, 0.2, std::max(1e-6, 0.2 / found.excess)});
    }
    return factor;
}

/// Empty if the sample keeps the promise.
std::string complaint_about(const physics::model& model, std::span<const sampled_check::verdict> verdicts,
                            double tol) {
    std::ostringstream text;
    for (std::size_t output = 0; output < verdicts.size() && text.view().empty(); ++output) {
        const std::string_view name = physics::name_of(model.outputs[output].name);
        if (verdicts[output].broken == rule::l2) {
            text << "the measured error of the " << name << " is " << verdicts[output].error.l2
                 << ", above the tolerance of " << tol;
        } else if (verdicts[output].broken == rule::nearly_all_targets) {
            text << "at over 1% of the sampled targets, the " << name
                 << " errs by more than 10 times the tolerance of " << tol;
        } else if (verdicts[output].broken == rule::every_target) {
            text << "at a sampled target, the " << name << " errs by more than 30 times the tolerance of "
                 << tol;
        }
    }
    return text.str();
}

/// An output's error is that of its worst set.
void record_errors(const physics::model& model, std::span<const sampled_check::verdict> verdicts,
                   report& summary, std::vector<std::string>& notices) {
    for (std::size_t output = 0; output < verdicts.size(); ++output) {
        const std::string name(physics::name_of(model.outputs[output].name));
        measured_error& worst = summary.error[name];
        if (!(verdicts[output].error.l2 <= worst.l2)) worst = verdicts[output].error;
        if (verdicts[output].limited_by_rounding)
            notices.push_back("the " + name + " cancels at some targets, and is right to rounding there");
    }
}

void add_counts(const outcome& part, outcome& all) {
    if (all.complaint.empty()) all.complaint = part.complaint;
    all.order = std::max(all.order, part.order);
    all.p2p += part.p2p;
    all.m2l += part.m2l;
    all.halo_traffic += part.halo_traffic;
    all.migration_traffic += part.migration_traffic;
}

}  // namespace

void session::set_sources(const input_view& points, const input_view& widths) {
    const stopwatch watch(setup_seconds_);
    point_set fresh = read_points(run, points, widths, role::source);
    interaction_between(run, fresh, fresh, 1);
    where_.sources = std::move(fresh);
    if (!where_.separate_targets) where_.active.reset();
    has_sources_ = true;
    handover_.reset();
    // A cutoff that one step needed must not burden all later ones.
    widening_ = std::max(widening_ / 1.01, 1.0);
    note(change::sources);
}

void session::set_targets(const input_view& points, const input_view& widths) {
    const stopwatch watch(setup_seconds_);
    point_set fresh = read_points(run, points, widths, role::target);
    interaction_between(run, where_.sources, fresh, 1);
    where_.separate_targets = std::move(fresh);
    where_.active.reset();
    note(change::targets);
}

void session::clear_targets() {
    if (!where_.separate_targets) return;
    where_.separate_targets.reset();
    where_.active.reset();
    note(change::targets);
}

void session::set_active(std::span<const std::int64_t> indices) {
    const stopwatch watch(setup_seconds_);
    if (!where_.separate_targets) require_sources("set_active");
    where_.active = read_active(run, where_.all_targets(), indices);
    // With all of them active, pairs are summed once for both sides and momentum is conserved.
    if (where_.active->subset.total == where_.all_targets().total) where_.active.reset();
    note(change::targets);
}

void session::clear_active() {
    if (std::exchange(where_.active, std::nullopt)) note(change::targets);
}

void session::require_sources(std::string_view call) const {
    if (!has_sources_) refuse("set_sources must come before ", call);
}

/// A unit of length that is still near the natural one stays, and with it the sources' tree or the partition.
physics::interaction session::settle_units() {
    constexpr double leeway = 16;
    const double natural = where_.natural_scale(run.settings.periodic);
    if (!plan_ || natural > leeway * where_.scale || natural < where_.scale / leeway) where_.scale = natural;
    const physics::interaction pair =
        interaction_between(run, where_.sources, where_.all_targets(), where_.scale);
    if (plan_ && (plan_->space.scale != where_.scale || plan_->pair != pair)) note(change::sources);
    return pair;
}

/// `cutoff` is what a far field of 1/r would need.
void session::settle_method(const physics::interaction& pair, double cutoff) {
    const bool is_automatic = run.settings.method == method::automatic;
    farfield::check_extent(is_automatic ? farfield::usual_method(run.spec, run.settings) : run.method, pair,
                           where_.bounds().longest_side() * where_.scale);
    const auto neighbours = [&] {
        return mean_neighbours(run.comm, where_, cutoff * pair.far_width / where_.scale);
    };
    const method chosen =
        direct_sum_pays_
            ? method::direct
            : farfield::choose_method(run.spec, run.settings, pair,
                                      {static_cast<double>(where_.sources.total),
                                       static_cast<double>(where_.all_targets().total), neighbours});
    if (chosen == run.method) return;
    plan_.reset();
    run.use(chosen);
}

void session::update_plan(const physics::interaction& pair, double tightening) {
    const double cutoff = widening_ * accuracy::cutoff(pair, run.settings.tol * tightening);
    const auto methods_cutoff = [&] {
        return farfield::seen_by(run.method, pair).far_width > 0 ? 0 : cutoff;
    };
    if (plan_ && changed_ == change::nothing && plan_->cutoff == methods_cutoff()) return;
    const stopwatch watch(setup_seconds_);
    settle_method(pair, cutoff);
    if (run.method == method::direct) return;
    const problem task{where_, pair, methods_cutoff()};
    if (plan_ && changed_ != change::sources) {
        plan_ = retarget_plan(run, task, std::move(plan_));
    } else {
        run.tuning = farfield::uses_cells(run.method)
                         ? farfield::cell_tuning(run.method, run.spec, run.settings)
                         : farfield::tuning(run.settings.tol, run.settings.leaf_size,
                                            farfield::pair_cost(run.spec, pair.radial));
        plan_ = make_plan(run, task, std::move(plan_));
    }
    changed_ = change::nothing;
}

outcome session::evaluate_once(const request& task, report& summary) {
    while (true) {
        update_plan(task.given.model.pair, task.tightening);
        const stopwatch watch(summary.seconds.evaluate);
        outcome result =
            plan_ ? evaluate_plan(run, *plan_, task) : evaluate_directly(run, where_, task.given);
        if (result.widening == 1 && !result.left_to_direct_sum) return result;
        if (result.left_to_direct_sum) direct_sum_pays_ = true, plan_.reset();
        widening_ *= result.widening;
    }
}

outcome session::evaluate_checked(const batch& given, report& summary) {
    summary.attempts = std::max(summary.attempts, 1);
    request task{given};
    if (run.settings.check == 0 || where_.targets().total == 0) return evaluate_once(task, summary);
    std::optional<sampled_check> check;
    for (int attempt = 1;; ++attempt) {
        outcome result = evaluate_once(task, summary);
        const stopwatch watch(summary.seconds.check);
        if (!check) check.emplace(run, where_, given, result.values);
        const bool can_tighten = run.method != method::direct && run.settings.order == 0;
        const auto verdicts = check->compare(result.values, !can_tighten || attempt > 1);
        const double factor = tightening_for(verdicts);
        if (factor == 1 || !can_tighten || attempt == most_attempts) {
            summary.attempts = std::max(summary.attempts, attempt);
            record_errors(given.model, verdicts, summary, run.notices);
            if (run.settings.order == 0)
                result.complaint = complaint_about(given.model, verdicts, run.settings.tol);
            return result;
        }
        task.tightening *= factor;
        task.missed_order = result.order;
    }
}

void session::evaluate(std::span<const evaluation> sets) {
    require_sources("evaluate");
    report summary;
    const auto timed = [&](auto work) {
        const stopwatch watch(summary.seconds.evaluate);
        return work();
    };
    const batch_reader reader = timed([&] { return batch_reader(run, where_, settle_units(), sets); });
    if (sets.empty()) return;
    const double precomputed = run.precompute_seconds;
    outcome counts;
    for (std::size_t index = 0; index < reader.batches(); ++index) {
        const batch given = timed([&] { return reader.read(index); });
        const outcome result = evaluate_checked(given, summary);
        timed([&] { write_results(run, where_, given, result.values); });
        add_counts(result, counts);
    }
    run.operators->end_round();
    run.blocks.end_round();
    summary.seconds.precompute = run.precompute_seconds;
    summary.seconds.evaluate -= run.precompute_seconds - precomputed;
    if (run.settings.method == method::automatic &&
        farfield::usual_method(run.spec, run.settings) == method::direct)
        run.notices.emplace_back(
            "no fast method reaches this tolerance for this kernel, so all pairs were summed");
    summary.seconds.setup = std::exchange(setup_seconds_, 0);
    complete_report(run, where_, plan_.get(), counts, summary);
    last = std::move(summary);
    if (!counts.complaint.empty()) throw accuracy_error(counts.complaint);
}

void session::precompute(double extent, int levels) { last = precompute_operators(run, extent, levels); }

/// Fixed at its first use, so that the host's arrays stay aligned even if new targets move the partition.
const session::handover& session::handover_to_owners(std::string_view call) {
    require_sources(call);
    if (handover_) return *handover_;
    update_plan(settle_units(), 1);
    buffer<int> ranks;
    buffer<int> copy;
    run.comm.together([&] {
        ranks.assign(where_.sources.points.size(), run.comm.rank());
        for_each_index(plan_ ? ranks.size() : 0, *run.pool, [&](std::size_t i) {
            ranks[i] = plan_->owners.owner(plan_->space.key_of(where_.sources.points[i]));
        });
        copy = ranks;
    });
    return handover_.emplace(handover{std::move(ranks), migration(run.comm, std::move(copy), *run.pool)});
}

std::vector<int> session::owners() {
    const buffer<int>& ranks = handover_to_owners("owners").ranks;
    std::vector<int> copy;
    run.comm.together([&] { copy.assign(ranks.begin(), ranks.end()); });
    return copy;
}

void session::move_to_owners(std::span<const std::byte> records, std::size_t count, std::size_t bytes,
                             const std::function<void*(std::size_t)>& room) {
    const migration& way = handover_to_owners("move_to_owners").way;
    const bool is_largest =
        run.comm.max(static_cast<std::int64_t>(bytes)) == static_cast<std::int64_t>(bytes);
    buffer<std::byte> moving;
    run.comm.together([&] {
        if (!is_largest) refuse("the size of a record differs between ranks");
        if (bytes == 0) refuse("a record must have at least one byte");
        if (count != where_.sources.points.size())
            refuse("there are ", count, " records for ", where_.sources.points.size(), " sources");
        moving.assign(records.begin(), records.end());
    });
    moving = way.forward(std::move(moving), nullptr, bytes);
    run.comm.together(
        [&] { std::ranges::copy(moving, static_cast<std::byte*>(room(moving.size() / bytes))); });
}

}  // namespace halofmm::mpi
