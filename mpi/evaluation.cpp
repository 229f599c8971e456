#include "mpi/evaluation.hpp"

#include <cmath>

#include "mpi/shared_reduction.hpp"
#include "src/farfield/field_scale.hpp"

namespace halofmm::mpi {
namespace {

using farfield::field_scale;
using farfield::node_values;

/// The result may be this much smaller than the guess; the error budgets leave room for it.
constexpr double tolerable_overestimate = 1.6;
/// The share of the tolerance that rounding in the near field may take.
constexpr double near_rounding_share = 0.4;
/// Each round gains at least the digits of the tolerance, so this many reach the rounding of double.
constexpr int most_rounds = 10;

class evaluation {
public:
    evaluation(context& run, plan& layout, const request& task)
        : run_(run),
          plan_(layout),
          task_(task),
          targets_(layout.targets().tree),
          tol_(run.settings.tol * task.tightening),
          numbers_(task.tightening < 1 ? precision::float64 : run.settings.precision) {
        const bool fixed_in_double = run.settings.order > 0 && numbers_ == precision::float64;
        if (task.tightening == 1 && !fixed_in_double) near_float_error_ = run.tuning.near_float_error;
    }

    outcome operator()() {
        fetch_strengths();
        const int fixed = run_.settings.order;
        expand(fixed > 0 ? fixed : run_.tuning.multipole_order(tol_), true);
        if (fixed > 0) {
            plan_.far->fix_orders(fixed);
            descend(fixed);
        } else {
            converge();
        }
        plan_.count_work();
        return_values();
        return std::move(result_);
    }

private:
    void fetch_strengths() {
        tree::buffer<double> arrived;
        run_.together(phase::migration, [&] {
            arrived = task_.strengths.values;
            strengths_.assign(plan_.sources->tree.points.size() + kernels::particle_padding, 0);
        });
        const auto watch = run_.time(phase::migration);
        arrived = plan_.sources->way.forward(std::move(arrived), &result_.migration_traffic);
        const auto& origin = plan_.sources->tree.origin;
        tree::for_each_index(origin.size(), *run_.pool,
                             [&](std::size_t i) { strengths_[i] = arrived[origin[i]]; });
    }

    void return_values() {
        run_.together(phase::migration, [&] {
            result_.values.resize(targets_.origin.size());
            tree::for_each_index(targets_.origin.size(), *run_.pool,
                                 [&](std::size_t i) { result_.values[targets_.origin[i]] = values_[i]; });
            values_ = {};
        });
        const auto watch = run_.time(phase::migration);
        result_.values = plan_.targets().way.backward(std::move(result_.values), &result_.migration_traffic);
    }

    /// The upward pass and the halo. The first time, the halo travels while the local near field is summed.
    void expand(int order, bool first) {
        std::vector<double> shared;
        run_.together(phase::upward, [&] {
            plan_.far->upward(strengths_.data(), order_ = order, numbers_);
            shared = plan_.far->shared_multipoles();
        });
        {
            const auto watch = run_.time(phase::upward);
            reduce_shared(run_.comm, plan_.owners, plan_.sources->tree.shared, shared, tree::combine::sum,
                          &result_.halo_traffic);
        }
        run_.together(phase::upward, [&] {
            plan_.far->set_shared_multipoles(shared);
            plan_.remote->pack_multipoles(*plan_.far);
            if (first) plan_.remote->pack_strengths(strengths_.data());
        });
        transfer messages(run_.comm, &result_.halo_traffic);
        plan_.remote->send_multipoles(messages, *plan_.far);
        if (first) {
            plan_.remote->send_strengths(messages, strengths_.data());
            sum_near_field(messages);
        }
        run_.together(phase::halo_wait, [&] { messages.wait(); });
        run_.together(phase::upward, [&] { plan_.far->multipoles_arrived(); });
    }

    /// Starts the field afresh. Remote strengths are among `messages`, or have arrived.
    void sum_near_field(transfer& messages) {
        using part = physics::near_field::part;
        const physics::source_set sources{plan_.sources->tree.points, strengths_.data()};
        const auto pulse = [&](double fraction) {
            messages.poll();
            run_.tell("near", fraction);
        };
        run_.together(phase::near, [&] {
            values_.reset(targets_.origin.size(), *run_.pool);
            plan_.near->add(part::local, sources, values_, near_float_error_, pulse);
            messages.wait();
            plan_.near->add(part::remote, sources, values_, near_float_error_, pulse);
        });
        for (tree::node_id id = 0; id < targets_.nodes.size(); ++id)
            result_.p2p += std::llround(plan_.near->pairs(id));
    }

    void descend(int order) {
        run_.together(phase::downward, [&] {
            plan_.far->downward(order, values_, [&](double fraction) { run_.tell("downward", fraction); });
        });
        result_.order = order;
        for (tree::node_id id = 0; id < targets_.nodes.size(); ++id)
            result_.m2l += std::ssize(plan_.lists.far[id]);
    }

    void converge() {
        field_scale guess = measure(true);
        for (int round = 1; round <= most_rounds; ++round) {
            const bool rough = near_float_error_ > 0 && !near_rounding_is_within(guess);
            if (rough) near_float_error_ = 0;
            if (rough || round > 1) {
                transfer none(run_.comm);
                sum_near_field(none);
            }
            descend(choose_orders(guess));
            field_scale found = measure(false);
            if (found.finite()) {
                if (is_within(guess.by_node(), found, tolerable_overestimate)) return;
                guess = std::move(found);
            } else if (std::exchange(numbers_, precision::float64) == precision::float32) {
                expand(order_, false);
            } else {
                throw error(
                    "the field overflows: two particles are closer than about 1e-75 of the extent of all");
            }
        }
    }

    /// Returns the order of the downward pass, having made the multipoles again if they fall short of it.
    int choose_orders(const field_scale& scale) {
        if (const int order = order_to_see(scale); order > order_) refine_multipoles(order, false);
        farfield::demand need;
        run_.together(phase::orders, [&] { need = plan_.far->choose_orders(times(scale, tol_), tol_); });
        const auto order = static_cast<int>(run_.comm.max<std::int64_t>(need.order));
        const bool needs_double = numbers_ == precision::float32 && run_.comm.any(need.needs_double);
        // The top order is that of a list's very worst pair, which can spare one degree.
        const int enough = std::max(order - 1, std::min(order, order_));
        if (enough > order_ || needs_double) refine_multipoles(std::max(enough, order_), needs_double);
        return enough;
    }

    void refine_multipoles(int order, bool needs_double) {
        if (needs_double || order > kernels::highest_float_order) numbers_ = precision::float64;
        expand(order, false);
    }

    /// Errors are judged from the degrees that the multipoles have. A field far below that of random signs
    /// may come from higher ones alone, so these must be there to be seen.
    [[nodiscard]] int order_to_see(const field_scale& scale) const {
        constexpr double ordinary_cancellation = 30;
        double weakness = 1;
        for (std::size_t output = 0; output < task_.wanted.size() && task_.strengths.norm > 0; ++output) {
            if (task_.wanted[output])
                weakness =
                    std::min(weakness, ordinary_cancellation * scale.median()[output] / task_.strengths.norm);
        }
        return run_.tuning.multipole_order(std::max(tol_ * weakness, std::numeric_limits<double>::epsilon()));
    }

    field_scale measure(bool with_sketch) {
        std::optional<field_scale> scale;
        run_.together(phase::orders, [&] {
            scale.emplace(targets_, values_,
                          with_sketch ? plan_.far->sketch() : std::vector<physics::field_value>(),
                          *run_.pool);
        });
        run_.comm.reduce(scale->histogram, MPI_SUM);
        scale->apply_median();
        return std::move(*scale);
    }

    /// An output that nobody wants has no limit.
    [[nodiscard]] node_values times(const field_scale& scale, double factor) const {
        node_values limits = scale.by_node();
        for (auto& limit : limits) {
            for (std::size_t output = 0; output < limit.size(); ++output) {
                limit[output] = task_.wanted[output] ? factor * limit[output] : tree::box::infinity;
            }
        }
        return limits;
    }

    bool is_within(const node_values& sizes, const field_scale& scale, double factor) {
        std::optional<farfield::error_tally> tally;
        run_.together(phase::orders, [&] { tally.emplace(targets_, sizes, times(scale, factor)); });
        run_.comm.reduce(tally->sums, MPI_SUM);
        return tally->within_limits();
    }

    bool near_rounding_is_within(const field_scale& scale) {
        node_values rounding;
        run_.together(phase::orders, [&] {
            for (tree::node_id id = 0; id < targets_.nodes.size(); ++id)
                rounding.push_back(plan_.near->rounding(id));
        });
        return is_within(rounding, scale, near_rounding_share * tol_);
    }

    context& run_;
    plan& plan_;
    const request& task_;
    const tree::octree& targets_;
    double tol_;
    precision numbers_;
    double near_float_error_ = 0;
    int order_ = 0;                   ///< of the multipoles
    tree::buffer<double> strengths_;  ///< of the sorted sources, then the remote ones
    physics::field values_;           ///< at the sorted targets
    outcome result_;
};

}  // namespace

outcome evaluate_plan(context& run, plan& layout, const request& task) {
    return evaluation(run, layout, task)();
}

}  // namespace halofmm::mpi
