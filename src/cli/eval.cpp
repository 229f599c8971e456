#include "src/cli/eval.hpp"

#include <exception>
#include <optional>

#include <halofmm/solver.hpp>

#include "src/cli/console.hpp"
#include "src/cli/inheritance.hpp"
#include "src/cli/particles.hpp"
#include "src/cli/paths.hpp"
#include "src/cli/peak_memory.hpp"
#include "src/cli/record.hpp"
#include "src/cli/results.hpp"
#include "src/cli/tables.hpp"
#include "src/io/collective.hpp"
#include "src/io/formats.hpp"

namespace halofmm::cli {
namespace {

using physics::quantity;

struct particles {
    io::table sources;
    std::optional<io::table> targets;

    [[nodiscard]] const io::table& points() const { return targets ? *targets : sources; }
};

void refuse_clashing_paths(MPI_Comm comm, const eval_arguments& arguments) {
    io::together(comm, [&] {
        if (io::rank_in(comm) != 0) return;
        if (arguments.report == io::output_file::standard_output && arguments.output == arguments.report) {
            throw input_error("--report -: the results go to standard output too; give them a file with -o");
        }
        refuse_replacing("-o", arguments.output, {arguments.input, arguments.targets, arguments.config});
        refuse_replacing("--report", arguments.report,
                         {arguments.input, arguments.targets, arguments.config, arguments.output});
    });
}

particles read_particles(MPI_Comm comm, const eval_arguments& arguments, const results& field,
                         console& user) {
    const kernel_description& described = describe_kernel(arguments.kernel.name);
    particles read{read_sources(comm, arguments, user), std::nullopt};
    if (field.has(quantity::jerk) && !has_columns(read.sources, described.moments))
        throw input_error("--outputs jerk needs the columns vx vy vz in " + arguments.input);
    if (arguments.targets.empty()) return read;

    io::names needed;
    if (field.has(quantity::jerk)) needed = described.moments;
    if (field.has(quantity::stretching)) needed = described.strengths;
    read.targets = read_targets(comm, arguments, arguments.targets, needed, read.sources, user);
    return read;
}

extra_inputs extras_of(const kernel_description& described, const particles& given, const results& field) {
    extra_inputs extras{.dipoles = columns_of(given.sources, {"dx", "dy", "dz"})};
    if (field.has(quantity::jerk)) extras.velocities = columns_of(given.sources, described.moments);
    if (!given.targets) return extras;
    if (field.has(quantity::jerk)) extras.target_velocities = columns_of(*given.targets, described.moments);
    if (field.has(quantity::stretching))
        extras.target_strengths = columns_of(*given.targets, described.strengths);
    return extras;
}

/// Returns the accuracy_error, if there is one: the results are there all the same.
std::exception_ptr evaluate(MPI_Comm comm, solver& plan, const kernel_arguments& chosen,
                            const particles& given, results& field) {
    const kernel_description& described = describe_kernel(chosen.name);
    plan.set_sources(columns_of(given.sources, position_columns), own_widths(comm, chosen, given.sources));
    if (given.targets)
        plan.set_targets(columns_of(*given.targets, position_columns),
                         own_widths(comm, chosen, *given.targets));
    try {
        plan.evaluate(columns_of(given.sources, described.strengths), field.views(),
                      extras_of(described, given, field));
    } catch (const accuracy_error&) {
        return std::current_exception();
    }
    return nullptr;
}

/// ½ Σ qφ, where that is the energy. With dipoles it is only a part of it.
std::optional<double> energy_of(MPI_Comm comm, const kernel_description& described, const particles& given,
                                const results& field) {
    if (!described.has_energy || !field.has(quantity::potential) || given.targets ||
        has_columns(given.sources, {"dx"}))
        return std::nullopt;
    const input_view strengths = columns_of(given.sources, described.strengths);
    const input_view potential = columns_of(field.table(), {"potential"});
    long double sum = 0;
    for (std::size_t i = 0; i < strengths.size(); ++i) sum += strengths.get(i) * potential.get(i);
    auto energy = static_cast<double>(sum / 2);
    MPI_Allreduce(MPI_IN_PLACE, &energy, 1, MPI_DOUBLE, MPI_SUM, comm);
    return energy;
}

}  // namespace

void run_eval(MPI_Comm comm, eval_arguments arguments) {
    console user(comm, arguments.quiet);
    if (const auto label = read_label(comm, arguments.input)) inherit_physics(arguments, *label, user);

    // Whatever can be refused without the particles is refused before they are read.
    const kernel_description& described = describe_kernel(arguments.kernel.name);
    const kernel summed = make_kernel(arguments.kernel);
    results field(described, arguments.outputs);
    refuse_clashing_paths(comm, arguments);
    const io::table_output output(comm, arguments.output);
    std::optional<io::output_file> report_file;
    if (!arguments.report.empty()) report_file.emplace(comm, arguments.report);
    options settings = arguments.settings;
    settings.progress = [&](std::string_view phase, double fraction) { user.progress(phase, fraction); };
    std::optional<solver> plan(std::in_place, comm, summed, settings);

    work_record record;
    particles given;
    record.read_seconds =
        slowest_seconds(comm, [&] { given = read_particles(comm, arguments, field, user); });
    output.check_room(given.points().rows(), field.table().width());
    io::together(comm, [&] { field.resize(given.points().rows()); });

    std::exception_ptr missed;
    for (int round = 0; round < arguments.repeat; ++round) {
        if (!plan) plan.emplace(comm, summed, settings);
        missed = evaluate(comm, *plan, arguments.kernel, given, field);
        const report& last = plan->last_report();
        for (const std::string& notice : last.notices) user.notice(notice);
        if (round == 0 || solve_seconds(last) < solve_seconds(record.solved)) record.solved = last;
        plan.reset();
    }
    record.source_columns = columns_used(arguments.kernel, given.sources.columns);
    record.widths = widths_used(comm, arguments.kernel, given.sources);
    record.notices = user.notices();
    record.repeat = arguments.repeat;
    record.energy = energy_of(comm, described, given, field);

    record.write_seconds = slowest_seconds(comm, [&] { output.write(field.table(), &given.points()); });
    record.peak_rss_bytes = largest_peak_rss(comm);
    if (report_file) report_file->write(json_report(arguments, record), [](const auto&) {});
    user.tell(summary(arguments, record));
    if (missed) std::rethrow_exception(missed);
}

}  // namespace halofmm::cli
