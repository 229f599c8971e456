// Each collective call starts with exactly one agreement on its arguments, before it reaches the C++ solver.
// halofmm_refuse relies on that: it is that agreement and nothing else.
#include <halofmm.h>

#include <optional>

#include "mpi/comm/communicator.hpp"
#include "src/bindings/c/arrays.hpp"
#include "src/bindings/c/pointers.hpp"
#include "src/bindings/c/report_entries.hpp"
#include "src/bindings/c/settings.hpp"
#include "src/bindings/c/status.hpp"

struct halofmm_solver {
    explicit halofmm_solver(MPI_Comm comm) : ranks(comm) {}

    halofmm::mpi::communicator ranks;
    std::optional<halofmm::solver> plan;               ///< there from the end of halofmm_create on
    std::optional<halofmm::c::report_entries> report;  ///< made when it is asked for
    halofmm_progress progress = nullptr;
    void* progress_context = nullptr;
};

namespace halofmm::c {
namespace {

/// Runs the local `read`, and then `act` on the C++ solver if no rank's `read` has thrown.
template <class Read, class Act>
halofmm_status collective(halofmm_solver* handle, Read read, Act act) noexcept {
    return status_of([&] {
        not_null(handle, "the solver");
        if (!mpi::is_running()) refuse("MPI is not running: use the solver before MPI_Finalize");
        handle->ranks.together(read);
        handle->report.reset();
        act(*handle->plan);
    });
}

void nothing_to_read() {}

struct held_neighbourhood : halofmm_neighbourhood {
    neighbourhood lists;
};

void tell_progress(const halofmm_solver& handle, std::string_view phase, double fraction) {
    if (handle.progress == nullptr) return;
    if (handle.progress(handle.progress_context, std::string(phase).c_str(), fraction) != 0)
        throw error("the progress function stopped the call");
}

const report_entries& report_of(halofmm_solver* handle) {
    if (!not_null(handle, "the solver")->report) handle->report.emplace(handle->plan->last_report());
    return *handle->report;
}

std::int64_t count_owned(const mpi::communicator& ranks, const std::vector<int>& owners) {
    std::vector<std::int64_t> leaving;
    ranks.together([&] { leaving.resize(ranks.size()); });
    for (const int owner : owners) ++leaving[owner];
    std::int64_t owned = 0;
    mpi::check(MPI_Reduce_scatter_block(leaving.data(), &owned, 1, MPI_INT64_T, MPI_SUM, ranks.handle()));
    return owned;
}

}  // namespace
}  // namespace halofmm::c

using namespace halofmm::c;
using halofmm::refuse;

halofmm_status halofmm_create(MPI_Comm comm, const char* kernel, int64_t count, const halofmm_value* options,
                              halofmm_solver** solver) {
    if (solver != nullptr) *solver = nullptr;
    return status_of([&] {
        // A handle that was never set, or what MPI_Comm_f2c makes of an unknown one. MPI would abort.
        if (comm == MPI_Comm{}) refuse("the communicator is not valid");
        auto made = std::make_unique<halofmm_solver>(comm);
        settings chosen;
        made->ranks.together([&] {
            not_null(solver, "the place for the solver");
            chosen = read_settings(kernel, count, options);
            chosen.how.progress = [handle = made.get()](std::string_view phase, double fraction) {
                tell_progress(*handle, phase, fraction);
            };
        });
        made->plan.emplace(comm, chosen.what, std::move(chosen.how));
        *solver = made.release();
    });
}

halofmm_status halofmm_create_f(MPI_Fint comm, const char* kernel, int64_t count,
                                const halofmm_value* options, halofmm_solver** solver) {
    // Even the conversion may abort if MPI is not running, which halofmm_create reports.
    return halofmm_create(halofmm::mpi::is_running() ? MPI_Comm_f2c(comm) : MPI_COMM_NULL, kernel, count,
                          options, solver);
}

void halofmm_destroy(halofmm_solver* solver) { delete solver; }

halofmm_status halofmm_set_sources(halofmm_solver* solver, int64_t count, const halofmm_array* arrays) {
    placement where;
    return collective(
        solver, [&] { where = read_placement("set_sources", count, arrays); },
        [&](halofmm::solver& plan) { plan.set_sources(where.positions, where.widths); });
}

halofmm_status halofmm_set_targets(halofmm_solver* solver, int64_t count, const halofmm_array* arrays) {
    placement where;
    return collective(
        solver, [&] { where = read_placement("set_targets", count, arrays); },
        [&](halofmm::solver& plan) { plan.set_targets(where.positions, where.widths); });
}

halofmm_status halofmm_clear_targets(halofmm_solver* solver) {
    return collective(solver, nothing_to_read, [](halofmm::solver& plan) { plan.clear_targets(); });
}

halofmm_status halofmm_set_active(halofmm_solver* solver, int64_t count, const int64_t* indices) {
    std::span<const int64_t> active;
    return collective(
        solver, [&] { active = checked_span(count, indices, "active indices"); },
        [&](halofmm::solver& plan) { plan.set_active(active); });
}

halofmm_status halofmm_clear_active(halofmm_solver* solver) {
    return collective(solver, nothing_to_read, [](halofmm::solver& plan) { plan.clear_active(); });
}

halofmm_status halofmm_evaluate(halofmm_solver* solver, int64_t count, const halofmm_array* arrays) {
    return halofmm_evaluate_many(solver, 1, &count, arrays);
}

halofmm_status halofmm_evaluate_many(halofmm_solver* solver, int64_t sets, const int64_t* counts,
                                     const halofmm_array* arrays) {
    std::vector<halofmm::evaluation> all;
    return collective(
        solver, [&] { all = read_evaluations(sets, counts, arrays); },
        [&](halofmm::solver& plan) { plan.evaluate_many(all); });
}

halofmm_status halofmm_precompute(halofmm_solver* solver, double extent, int levels) {
    return collective(solver, nothing_to_read,
                      [&](halofmm::solver& plan) { plan.precompute(extent, levels); });
}

halofmm_status halofmm_owners(halofmm_solver* solver, int64_t count, int* owners) {
    const auto copy_owners = [&](halofmm::solver& plan) {
        const std::vector<int> found = plan.owners();
        solver->ranks.together([&] {
            if (count != std::ssize(found))
                refuse("the owners array has ", count, " entries for ", found.size(), " sources");
        });
        std::ranges::copy(found, owners);
    };
    return collective(
        solver, [&] { checked_count(count, owners, "owners"); }, copy_owners);
}

halofmm_status halofmm_owned_count(halofmm_solver* solver, int64_t* count) {
    return collective(
        solver, [&] { not_null(count, "the place for the count"); },
        [&](halofmm::solver& plan) { *count = count_owned(solver->ranks, plan.owners()); });
}

halofmm_status halofmm_move_to_owners(halofmm_solver* solver, int64_t bytes, int64_t count,
                                      const void* records, int64_t capacity, void* owned) {
    const auto check = [&] {
        if (bytes < 1) refuse("a record must have at least one byte, not ", bytes);
        checked_count(count, records, "records");
        checked_count(capacity, owned, "places for owned records");
    };
    const auto move = [&](halofmm::solver& plan) {
        // Agreed on before any rank overwrites its records.
        const int64_t arriving = count_owned(solver->ranks, plan.owners());
        solver->ranks.together([&] {
            if (arriving > capacity)
                refuse("there is room for ", capacity, " of ", arriving, " owned records");
        });
        plan.move_to_owners(records, count, bytes, [&](std::size_t) { return owned; });
    };
    return collective(solver, check, move);
}

halofmm_status halofmm_neighbours(halofmm_solver* solver, int64_t count, const double* radii,
                                  halofmm_neighbourhood** near) {
    if (near != nullptr) *near = nullptr;
    std::unique_ptr<held_neighbourhood> made;
    const auto check = [&] {
        not_null(near, "the place for the neighbourhood");
        checked_count(count, radii, "radii");
        made = std::make_unique<held_neighbourhood>();
    };
    return collective(solver, check, [&](halofmm::solver& plan) {
        const halofmm::neighbourhood& lists = made->lists =
            count == 1 ? plan.neighbours(*radii) : plan.neighbours({static_cast<std::size_t>(count), radii});
        made->sources = std::ssize(lists.offsets) - 1;
        made->ghosts = std::ssize(lists.positions) - made->sources;
        made->offsets = lists.offsets.data();
        made->indices = lists.indices.data();
        made->positions = reinterpret_cast<const double*>(lists.positions.data());
        *near = made.release();
    });
}

halofmm_status halofmm_gather(const halofmm_neighbourhood* near, int64_t bytes, int64_t count,
                              const void* records, int64_t capacity, void* all) {
    const auto room = [&](std::size_t needed) {
        checked_count(count, records, "records");
        if (checked_count(capacity, all, "places for records") < needed)
            refuse("there is room for ", capacity, " of ", needed, " records");
        return all;
    };
    return status_of([&] {
        not_null(near, "the neighbourhood");
        if (!halofmm::mpi::is_running()) refuse("MPI is not running: gather before MPI_Finalize");
        static_cast<const held_neighbourhood*>(near)->lists.gather(records, count,
                                                                   std::max<int64_t>(bytes, 0), room);
    });
}

void halofmm_destroy_neighbourhood(halofmm_neighbourhood* near) {
    delete static_cast<held_neighbourhood*>(near);
}

halofmm_status halofmm_report(halofmm_solver* solver, int64_t* count, const halofmm_value** entries) {
    return status_of([&] {
        not_null(count, "the place for the count");
        not_null(entries, "the place for the entries");
        const std::span all = report_of(solver).all();
        *count = std::ssize(all);
        *entries = all.data();
    });
}

halofmm_status halofmm_report_entry(halofmm_solver* solver, const char* name, halofmm_value* entry) {
    return status_of([&] {
        not_null(entry, "the place for the entry");
        *entry = report_of(solver).named(not_null(name, "the entry's name"));
    });
}

halofmm_status halofmm_set_progress(halofmm_solver* solver, halofmm_progress progress, void* context) {
    return status_of([&] {
        not_null(solver, "the solver")->progress = progress;
        solver->progress_context = context;
    });
}

halofmm_status halofmm_refuse(halofmm_solver* solver, const char* reason) {
    return collective(
        solver, [&] { refuse(not_null(reason, "the reason")); }, [](halofmm::solver& /*never*/) {});
}
