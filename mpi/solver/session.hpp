// A solver between its calls: the particles as last given, and a plan that is made when it is first needed,
// so that setting sources and then targets makes only one. All calls are collective, and those of
// halofmm::solver.
#pragma once

#include "mpi/solver/evaluation.hpp"

namespace halofmm::mpi {

class session {
public:
    session(MPI_Comm comm, const kernel& spec, options settings) : run(comm, spec, std::move(settings)) {}

    context run;
    report last;

    void set_sources(const input_view& points, const input_view& widths);
    void set_targets(const input_view& points, const input_view& widths);
    void clear_targets();
    void set_active(std::span<const std::int64_t> indices);
    void clear_active();
    void evaluate(std::span<const evaluation> sets);
    void precompute(double extent, int levels);
    std::vector<int> owners();
    void move_to_owners(std::span<const std::byte> records, std::size_t count, std::size_t bytes,
                        const std::function<void*(std::size_t)>& room);

private:
    /// What has changed since the plan was made.
    enum class change { nothing, targets, sources };

    /// Where the caller's sources belong, and the way there.
    struct handover {
        buffer<int> ranks;
        migration way;
    };

    const handover& handover_to_owners(std::string_view call);
    void note(change which) { changed_ = std::max(changed_, which), direct_sum_pays_ = false; }
    void require_sources(std::string_view call) const;
    physics::interaction settle_units();
    void settle_method(const physics::interaction& pair, double cutoff);
    void update_plan(const physics::interaction& pair, double tightening);
    outcome evaluate_once(const request& task, report& summary);
    outcome evaluate_checked(const batch& given, report& summary);

    positions where_;
    bool has_sources_ = false;
    change changed_ = change::nothing;
    /// Of the cutoff, as earlier evaluations have found it necessary.
    double widening_ = 1;
    /// An evaluation of these particles has needed too high an order.
    bool direct_sum_pays_ = false;
    std::unique_ptr<plan> plan_;
    std::optional<handover> handover_;
    double setup_seconds_ = 0;
};

}  // namespace halofmm::mpi
