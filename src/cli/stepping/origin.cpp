#include "src/cli/stepping/origin.hpp"

#include <algorithm>
#include <bit>
#include <cmath>

#include "src/cli/inheritance.hpp"
#include "src/cli/number_text.hpp"
#include "src/cli/particles.hpp"
#include "src/cli/paths.hpp"
#include "src/cli/stepping/checksum.hpp"
#include "src/io/strings.hpp"
#include "src/physics/option.hpp"

namespace halofmm::cli {
namespace {

run_parameters parameters_of(const run_arguments& arguments) {
    const kernel_arguments& asked = arguments.kernel;
    run_parameters parameters{{"dt", shortest_text(arguments.dt)},
                              {"periodic", periods_text(arguments.settings.periods)}};
    const kernel summed = make_kernel(asked);
    if (const auto* force = std::get_if<gravity>(&summed)) {
        io::names softenings;
        for (const double softening : asked.softening) softenings.push_back(shortest_text(softening));
        const bool has_blocks = arguments.blocks.levels > 1;
        parameters["levels"] = has_blocks ? std::to_string(arguments.blocks.levels) : "";
        parameters["eta"] = has_blocks ? shortest_text(arguments.blocks.eta) : "";
        parameters["G"] = shortest_text(force->G);
        parameters["softening"] = io::joined(softenings, ",");
        parameters["softening-kernel"] = physics::word_for(force->softening_kernel);
    } else if (const auto* flow = std::get_if<vortex>(&summed)) {
        parameters["core"] = physics::word_for(flow->core);
        parameters["sigma"] = asked.given.contains("sigma") ? shortest_text(flow->sigma) : "";
    }
    return parameters;
}

/// Of the numbers and their places, however the rows are shared. Snapshots store it, so it must not change.
std::string checksum_of(MPI_Comm comm, const io::table& particles, const io::names& columns) {
    const input_view rows = columns_of(particles, {"row"});
    const input_view values = columns_of(particles, columns);
    std::uint64_t sum = 0;
    for (std::size_t i = 0; i < rows.size(); ++i) {
        auto hash = static_cast<std::uint64_t>(rows.get(i));
        for (std::size_t c = 0; c < columns.size(); ++c)
            hash = mixed(hash, std::bit_cast<std::uint64_t>(values.get(i, c)));
        sum += hash;
    }
    return checksum_text(comm, sum);
}

/// The input as step 0. Where it has no ids and types, particles are numbered from 1 and have Gadget's
/// type 1.
origin read_initial_state(MPI_Comm comm, const model& physics, const run_arguments& arguments,
                          console& user) {
    const kernel_description& described = describe_kernel(physics.kernel);
    const io::table input = read_sources(comm, arguments, user, /*to_move=*/true);
    if (total_rows(comm, input) == 0) throw input_error(arguments.input + ": holds no particles");
    if (!described.moments.empty() && !has_columns(input, described.moments))
        user.notice(arguments.input + " has no columns vx vy vz, so the particles start from rest");
    const auto is_inexact = [](double id) { return std::abs(id) >= 0x1p53 || id != std::floor(id); };
    const bool odd_ids = count_values(comm, columns_of(input, {"id"}), is_inexact) > 0;
    if (odd_ids)
        user.notice(arguments.input +
                    " has ids beyond 2^53 or not whole, so the particles are numbered anew");

    io::table particles;
    io::together(comm, [&] { particles = with_columns(input, physics.columns()); });
    const std::size_t before = io::sum_over_lower_ranks(comm, static_cast<std::int64_t>(input.rows()));
    fill_column(particles, "row", [&](std::size_t i) { return static_cast<double>(before + i); });
    if (odd_ids || !has_columns(input, {"id"}))
        fill_column(particles, "id", [&](std::size_t i) { return static_cast<double>(before + i + 1); });
    if (!has_columns(input, {"type"}))
        fill_column(particles, "type", [](std::size_t /*row*/) { return 1.0; });
    if (const auto width = common_width(arguments.kernel))
        fill_column(particles, described.width, [&](std::size_t /*row*/) { return *width; });

    snapshot_header header{.parameters = parameters_of(arguments),
                           .input_checksum = checksum_of(comm, particles, physics.state_columns())};
    return {{std::move(header), std::move(particles)}, input.columns};
}

origin last_whole_snapshot(MPI_Comm comm, const model& physics, const run_folder& folder, console& user) {
    std::vector<std::string> damaged;
    for (auto numbers = folder.snapshot_numbers(); !numbers.empty(); numbers.pop_back()) {
        const std::string path = folder.snapshot_path(numbers.back());
        refuse_foreign_snapshot(comm, path, physics);
        try {
            return {read_snapshot(comm, path, physics), physics.state_columns(), true, numbers.back(),
                    damaged};
        } catch (const input_error& fault) {
            user.notice(path + " is damaged: " + fault.what());
            damaged.push_back(path);
        }
    }
    throw input_error(folder.path() + ": holds results, but no whole snapshot to restart from");
}

void refuse_other_course(const snapshot_header& found, const run_arguments& arguments) {
    for (const auto& parameter : parameters_of(arguments)) {
        const std::string& option = parameter.first;
        if (found.parameters.at(option) == parameter.second) continue;
        const auto shown = [&](const std::string& value) {
            return value.empty() ? "no --" + option : ("--" + option).append(" ").append(value);
        };
        throw input_error(
            arguments.folder + ": the run has " + shown(found.parameters.at(option)) +
            ", but this command has " + shown(parameter.second) +
            "; to change it, start a run in another folder with the last snapshot as its input");
    }
    if (found.step > arguments.steps) {
        throw input_error(arguments.folder + ": the run is at step " + std::to_string(found.step) +
                          " already; --steps is the total, and cannot be " + std::to_string(arguments.steps));
    }
}

/// The snapshot holds all that the run needs, so an input that is gone is no obstacle.
void refuse_other_input(MPI_Comm comm, const model& physics, const run_arguments& arguments,
                        const snapshot_header& found, console& user) {
    console nobody = console::silent();
    if (!is_plain_file(comm, arguments.input)) {
        user.notice(arguments.input + " is no file, so it is not compared with the run's input");
    } else if (read_initial_state(comm, physics, arguments, nobody).state.header.input_checksum !=
               found.input_checksum) {
        throw input_error(arguments.folder + ": the run began with other particles than " + arguments.input +
                          " has");
    }
}

std::optional<snapshot_label> latest_label(MPI_Comm comm, const run_folder& folder) {
    for (auto numbers = folder.snapshot_numbers(); !numbers.empty(); numbers.pop_back()) {
        if (auto label = read_label(comm, folder.snapshot_path(numbers.back()))) return label;
    }
    return std::nullopt;
}

}  // namespace

// The same command must restart a run whose input was a snapshot, also once that is gone. So the run's own
// snapshots stand in for it.
run_arguments with_inherited_physics(MPI_Comm comm, run_arguments arguments, const run_folder& folder,
                                     const console& user) {
    std::optional<snapshot_label> label = read_label(comm, arguments.input);
    if (arguments.restart && (label || !is_plain_file(comm, arguments.input))) {
        if (auto own = latest_label(comm, folder)) label = std::move(own);
    }
    if (label) inherit_physics(arguments, *label, user);
    return arguments;
}

origin find_origin(MPI_Comm comm, const model& physics, const run_arguments& arguments,
                   const run_folder& folder, console& user) {
    if (!folder.holds_results()) {
        if (arguments.restart)
            user.notice(folder.path() + " has no snapshot yet, so the run starts at step 0");
        return read_initial_state(comm, physics, arguments, user);
    }
    if (!arguments.restart)
        throw input_error(folder.path() +
                          ": holds a run's results; add --restart to go on, or choose another folder");
    origin found = last_whole_snapshot(comm, physics, folder, user);
    refuse_other_course(found.state.header, arguments);
    if (!folder.owns(arguments.input)) refuse_other_input(comm, physics, arguments, found.state.header, user);
    return found;
}

}  // namespace halofmm::cli
