#include "src/cli/particles.hpp"

#include <cmath>
#include <utility>

#include "src/cli/doubts.hpp"
#include "src/cli/number_text.hpp"
#include "src/io/collective.hpp"
#include "src/io/formats.hpp"
#include "src/io/strings.hpp"
#include "src/physics/option.hpp"

namespace halofmm::cli {
namespace {

bool softens_by_type(const kernel_arguments& kernel) { return kernel.softening.size() > 1; }

bool is_singular(const kernel_arguments& kernel) { return kernel.value_of<core>("core") == core::singular; }

/// The optional columns whose absence changes the result.
std::vector<io::names> groups_that_count(const kernel_arguments& kernel, bool to_move) {
    const kernel_description& described = describe_kernel(kernel.name);
    std::vector<io::names> groups;
    if (kernel.name == "laplace" || (kernel.name == "gravity" && to_move))
        groups.push_back(described.moments);
    if (!described.width.empty() && replaced_widths(kernel).empty() && !is_singular(kernel))
        groups.push_back({described.width});
    return groups;
}

double softening_of_type(const kernel_arguments& kernel, double type, const std::string& path) {
    const auto listed = static_cast<double>(kernel.softening.size());
    if (type >= 0 && type < listed && type == std::floor(type))
        return kernel.softening[static_cast<std::size_t>(type)];
    throw input_error(path + ": has particles of type " + shortest_text(type) +
                      ", but --softening lists the types 0 to " + shortest_text(listed - 1));
}

void soften_by_type(MPI_Comm comm, const kernel_arguments& kernel, const std::string& path,
                    io::table& particles) {
    io::together(comm, [&] {
        if (!has_columns(particles, {"eps"}))
            particles = with_columns(particles, particles.columns + io::names{"eps"});
        const input_view types = columns_of(std::as_const(particles), {"type"});
        fill_column(particles, "eps",
                    [&](std::size_t i) { return softening_of_type(kernel, types.get(i), path); });
    });
}

void refuse_core_without_width(MPI_Comm comm, const problem& asked, const io::table& sources) {
    const core chosen = asked.kernel.value_of<core>("core").value_or(core::singular);
    if (chosen == core::singular || common_width(asked.kernel) ||
        own_widths(comm, asked.kernel, sources).given())
        return;
    if (total_rows(comm, sources) == 0) return;
    throw input_error("--core " + physics::word_for(chosen) + " needs --sigma, " +
                      (has_columns(sources, {"sigma"}) ? "since the column sigma is 0 throughout "
                                                       : "or a column sigma in ") +
                      asked.input);
}

/// The solver would refuse them too, but knows nothing of files and columns.
void refuse_negative_widths(MPI_Comm comm, const kernel_arguments& kernel, const std::string& path,
                            const io::table& particles) {
    if (common_width(kernel) || is_singular(kernel)) return;
    const std::string& name = describe_kernel(kernel.name).width;
    const auto negative =
        count_values(comm, columns_of(particles, {name}), [](double width) { return width < 0; });
    if (negative == 0) return;
    const std::string fault = "the column " + name + " has " + io::counted(negative, "negative value");
    if (!particles.by_place) throw input_error(path + ": " + fault);
    throw input_error(path + " has no column names and is read as " + io::joined(particles.columns) +
                      ", but then " + fault + "; name its columns with --columns, such as id," +
                      (name == "eps" ? "m,x,y,z,vx,vy,vz" : "x,y,z,gx,gy,gz"));
}

io::table read_with_progress(MPI_Comm comm, const std::string& path, const io::column_request& request,
                             console& user) {
    return io::read_table(comm, path, request,
                          [&](std::string_view task, double fraction) { user.progress(task, fraction); });
}

}  // namespace

io::table read_sources(MPI_Comm comm, const problem& asked, console& user, bool to_move) {
    const kernel_description& described = describe_kernel(asked.kernel.name);
    const bool by_type = softens_by_type(asked.kernel);
    io::column_request request{.wanted = position_columns + described.strengths,
                               .given = asked.columns,
                               .replaced = replaced_widths(asked.kernel)};
    if (!described.moments.empty()) request.optional.push_back(described.moments);
    if (!described.width.empty()) request.optional.push_back({described.width});
    if (by_type) request.optional.push_back({"type"});
    if (to_move) request.from_snapshots = by_type ? io::names{"id"} : io::names{"type", "id"};

    doubt_integrity(comm, asked.input, user);
    io::table sources = read_with_progress(comm, asked.input, request, user);
    if (!by_type) refuse_negative_widths(comm, asked.kernel, asked.input, sources);
    doubt_layout(comm, asked, sources, user);
    doubt_passed_over(asked.input, sources, groups_that_count(asked.kernel, to_move), user);
    doubt_physics(asked, sources, user);
    if (by_type && !has_columns(sources, {"type"})) {
        throw input_error("--softening lists a value for each particle type, but " + asked.input +
                          " has no column type");
    }
    if (by_type) soften_by_type(comm, asked.kernel, asked.input, sources);
    refuse_core_without_width(comm, asked, sources);
    return sources;
}

io::table read_targets(MPI_Comm comm, const problem& asked, const std::string& path, const io::names& needed,
                       const io::table& sources, console& user) {
    const bool by_type = softens_by_type(asked.kernel);
    io::column_request request{.wanted = position_columns + needed,
                               .also_unnamed = asked.columns.empty() ? sources.columns : asked.columns,
                               .replaced = replaced_widths(asked.kernel)};
    if (describe_kernel(asked.kernel.name).width == "eps") request.optional.push_back({"eps"});
    if (by_type) request.optional.push_back({"type"});
    doubt_integrity(comm, path, user);
    io::table targets = read_with_progress(comm, path, request, user);
    std::vector<io::names> groups = request.optional;
    std::erase(groups, request.replaced);
    doubt_passed_over(path, targets, groups, user);
    if (has_columns(targets, {"type"})) soften_by_type(comm, asked.kernel, path, targets);
    refuse_negative_widths(comm, asked.kernel, path, targets);
    return targets;
}

io::names columns_used(const kernel_arguments& kernel, io::names columns) {
    for (const std::string& name : replaced_widths(kernel)) std::erase(columns, name);
    if (!softens_by_type(kernel)) std::erase(columns, "type");
    std::erase(columns, "id");
    return columns;
}

extremes widths_used(MPI_Comm comm, const kernel_arguments& kernel, const io::table& sources) {
    if (is_singular(kernel)) return {};
    if (const auto width = common_width(kernel)) return {*width, *width};
    return extremes_of(comm, columns_of(sources, {describe_kernel(kernel.name).width}));
}

input_view own_widths(MPI_Comm comm, const kernel_arguments& kernel, const io::table& particles) {
    if (common_width(kernel)) return {};
    const input_view widths = columns_of(particles, {describe_kernel(kernel.name).width});
    return count_values(comm, widths, [](double width) { return width != 0; }) > 0 ? widths : input_view{};
}

}  // namespace halofmm::cli
