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
        const int highest =
            numbers_ == precision::float32 ? kernels::highest_float_order : farfield::highest_order;
        expand(fixed > 0 ? fixed : std::min(run_.tuning.multipole_order, highest), true);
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

    /// The upward pass and the bulk of the halo, which the first time travels while the local near field is
    /// summed.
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
        std::vector<farfield::wish> wishes;
        run_.together(phase::upward, [&] {
            plan_.far->set_shared_multipoles(shared);
            wishes = plan_.far->first_wishes();
            if (first) plan_.remote->pack_strengths(strengths_.data());
        });
        fetch_multipoles(std::move(wishes), [&](transfer& messages) {
            if (!first) return;
            plan_.remote->send_strengths(messages, strengths_.data());
            sum_near_field(messages);
        });
    }

    template <class Work>
    void fetch_multipoles(std::vector<farfield::wish> wishes, Work meanwhile) {
        {
            const auto watch = run_.time(phase::halo);
            plan_.remote->pack_multipoles(std::move(wishes), *plan_.far, result_.halo_traffic);
        }
        transfer messages(run_.comm, &result_.halo_traffic);
        plan_.remote->send_multipoles(messages);
        meanwhile(messages);
        run_.together(phase::halo, [&] {
            messages.wait();
            plan_.remote->unpack_multipoles(*plan_.far);
        });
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
            if (near_float_error_ > 0)
                audit_ = plan_.audit->measure(sources, values_, *run_.table, *run_.pool);
        });
        for (tree::node_id id = 0; id < targets_.nodes.size(); ++id)
            result_.p2p += std::llround(plan_.near->pairs(id));
    }

    void descend(int order) {
        std::vector<farfield::wish> wishes;
        run_.together(phase::halo, [&] { wishes = plan_.far->remaining_wishes(order); });
        fetch_multipoles(std::move(wishes), [](transfer&) {});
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
            const bool rough = near_float_error_ > 0 && !near_terms_fit_float(guess);
            if (rough) near_float_error_ = 0;
            if (rough || round > 1) {
                transfer none(run_.comm);
                sum_near_field(none);
            }
            descend(choose_orders(guess));
            field_scale found = measure(false);
            if (overflows(found)) {
                if (numbers_ == precision::float64)
                    throw error(
                        "the field overflows: two particles are closer than about 1e-75 of the extent of "
                        "all");
                refine_multipoles(order_, true);
                continue;
            }
            const bool near_is_good = near_float_error_ == 0 || passes_audit(found);
            if (near_is_good && is_within(guess.by_node(), found, tolerable_overestimate)) return;
            if (!near_is_good) near_float_error_ = 0;
            guess = std::move(found);
        }
        throw error("the size of the field did not settle, so the tolerance cannot be promised");
    }

    /// Returns the order of the downward pass, having made the multipoles again if they fall short.
    int choose_orders(const field_scale& scale) {
        farfield::demand need;
        run_.together(phase::orders, [&] { need = plan_.far->choose_orders(times(scale, tol_), tol_); });
        std::array<std::int64_t, 3> most{need.order, need.order_to_judge, need.needs_double ? 1 : 0};
        run_.comm.reduce(most, MPI_MAX);
        const auto order = static_cast<int>(most[0]);
        // The top order is that of a list's very worst pair, which can spare one degree.
        const int enough = std::max(order - 1, std::min(order, order_));
        const auto wanted = static_cast<int>(std::max<std::int64_t>({enough, most[1], order_}));
        const bool needs_double = numbers_ == precision::float32 && most[2] != 0;
        const bool judged_blindly = most[1] > order_ || needs_double;
        if (wanted > order_ || needs_double) refine_multipoles(wanted, needs_double);
        return judged_blindly ? choose_orders(scale) : enough;
    }

    void refine_multipoles(int order, bool needs_double) {
        if (needs_double || order > kernels::highest_float_order) numbers_ = precision::float64;
        expand(order, false);
    }

    [[nodiscard]] bool overflows(const field_scale& scale) const {
        return (task_.wanted[0] && !scale.finite()[0]) || (task_.wanted[1] && !scale.finite()[1]);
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

    template <class Fill>
    bool passes(Fill fill) {
        farfield::error_tally tally;
        run_.together(phase::orders, [&] { fill(tally); });
        run_.comm.reduce(tally.sums, MPI_SUM);
        return tally.within_limits();
    }

    bool is_within(const node_values& sizes, const field_scale& scale, double factor) {
        return passes(
            [&](farfield::error_tally& tally) { tally.add_leaves(targets_, sizes, times(scale, factor)); });
    }

    bool passes_audit(const field_scale& scale) {
        return passes([&, share = near_rounding_share * tol_](farfield::error_tally& tally) {
            for (const auto& [target, error2] : audit_) {
                for (std::size_t output = 0; output < error2.size(); ++output) {
                    const double own = std::sqrt(physics::squared_magnitudes(values_[target])[output]);
                    const double far_above = 10 * share * std::max(own, scale.median()[output]);
                    if (task_.wanted[output])
                        tally.add(output, 1, std::sqrt(error2[output]), share * own, far_above);
                }
            }
        });
    }

    bool near_terms_fit_float(const field_scale& scale) {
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
    std::vector<physics::near_audit::finding> audit_;
    outcome result_;
};

}  // namespace

outcome evaluate_plan(context& run, plan& layout, const request& task) {
    return evaluation(run, layout, task)();
}

}  // namespace halofmm::mpi
