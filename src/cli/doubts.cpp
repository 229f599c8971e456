#include "src/cli/doubts.hpp"

#include <algorithm>
#include <cmath>

#include "src/cli/number_text.hpp"
#include "src/cli/stepping/snapshot.hpp"
#include "src/cli/tables.hpp"
#include "src/io/column_words.hpp"
#include "src/io/columns.hpp"
#include "src/io/snapshot.hpp"
#include "src/io/strings.hpp"

namespace halofmm::cli {
namespace {

/// Labels, and all that some kernel reads or writes. "Unnamed: 0" is what pandas calls a row's number.
io::names known_columns() {
    io::names known{"", "_", "id", "type", "row", "index", "unnamed: 0", "name", "time"};
    for (const kernel_description& described : physics::built_in_kernels()) {
        known = known + described.strengths + described.moments + io::names{described.width};
        for (const physics::quantity output : described.outputs())
            known = known + output_columns(described, output);
    }
    return known;
}

/// Known names that a user may well have meant for the missing `column`.
io::names mistakable_for(const std::string& column) {
    if (column == "eps") return {"sigma"};
    if (column == "sigma") return {"eps"};
    if (column == "vx") return {"velocity_x", "velocity_y", "velocity_z"};
    return {};
}

/// Those of the columns `passed_over` that might be the missing `group` under other names.
io::names suspects_for(const io::names& group, io::names passed_over) {
    io::names known = known_columns();
    for (const std::string& name : mistakable_for(group.front())) std::erase(known, name);
    std::erase_if(passed_over, [&](const std::string& name) {
        return std::ranges::count(known, io::canonical_name(name)) > 0;
    });
    return passed_over;
}

/// Quoted, and only the first few.
std::string short_list(const io::names& names) {
    constexpr std::size_t most = 12;
    io::names shown;
    for (std::size_t i = 0; i < names.size() && i <= most; ++i)
        shown.push_back(i < most ? io::excerpt(names[i]) : "...");
    return io::joined(shown, ", ");
}

/// The optional columns of an array that could as well be others. Velocities and σ are where the program's
/// own arrays have them.
io::names guessed_columns(const kernel_arguments& kernel, const io::table& sources) {
    io::names guessed;
    for (const char* name : {"dx", "dy", "dz", "eps", "type"}) {
        if (sources.find(name) && std::ranges::count(replaced_widths(kernel), name) == 0)
            guessed.emplace_back(name);
    }
    return guessed;
}

/// Why the column read as x looks like the masses; empty if it does not. No negative number betrays
/// "m x y z" where the coordinates are positive, as in a periodic box.
std::string signs_of_masses_first(MPI_Comm comm, const io::table& sources) {
    const auto range_of = [&](const char* name) { return extremes_of(comm, columns_of(sources, {name})); };
    const extremes x = range_of("x");
    const extremes y = range_of("y");
    const extremes z = range_of("z");
    const extremes m = range_of("m");
    if (x.least <= 0 || m.least == m.greatest) return "";
    if (x.least == x.greatest) return "all x are equal";

    const auto offset = [&](const extremes& other) {
        return std::max(std::abs(other.least - m.least), std::abs(other.greatest - m.greatest)) /
               (m.greatest - m.least);
    };
    return offset(y) < 0.15 && offset(z) < 0.15 && offset(x) > 0.5 ? "y z m fill a cube and x does not" : "";
}

/// Such as a single number in an .npz file. Returns whether there is one.
bool doubt_misshapen_width(const std::string& path, const io::table& read, const io::names& group,
                           console& user) {
    const auto found = std::ranges::find(read.passed_over, group.front(), io::meaning_of);
    if (group.size() > 1 || found == read.passed_over.end() || found->find('/') != std::string::npos)
        return false;
    user.notice(path + ": " + io::excerpt(*found) +
                " is passed over, since it has no number for each particle; give " +
                (group.front() == "eps" ? "--softening" : flag_for(group.front())) + " for a common value");
    return true;
}

void doubt_box(const problem& asked, const std::array<double, 3>& box, console& user) {
    const std::string sides = periods_text(box);
    std::string advice = "give --periodic " + sides + " for the box, or --periodic 0 for open space";
    if (!describe_kernel(asked.kernel.name).is_newtonian)
        advice = "the " + asked.kernel.name + " kernel takes only --periodic 0";
    user.notice(asked.input + " has a periodic box of " + sides + ", but is summed in open space; " + advice);
}

}  // namespace

void doubt_integrity(MPI_Comm comm, const std::string& path, console& user) {
    const std::optional<snapshot_label> label = read_label(comm, path);
    if (!label || !label->has_checksum()) return;
    try {
        read_snapshot(comm, path, label->command == "nbody" ? nbody_model() : vortex_model());
    } catch (const input_error& fault) {
        user.notice(fault.what() + std::string("; unless it was edited on purpose, it is damaged"));
    }
}

void doubt_passed_over(const std::string& path, const io::table& read, const std::vector<io::names>& groups,
                       console& user) {
    io::names missing;
    io::names suspects;
    for (const io::names& group : groups) {
        const io::names found = suspects_for(group, read.passed_over);
        if (has_columns(read, group) || doubt_misshapen_width(path, read, group, user) || found.empty())
            continue;
        missing.push_back((group.size() > 1 ? "no columns " : "no column ") + io::joined(group));
        for (const std::string& name : found) {
            if (std::ranges::count(suspects, name) == 0) suspects.push_back(name);
        }
    }
    if (missing.empty()) return;
    user.notice(path + " has " + io::joined(missing, " and ") + ", and " + short_list(suspects) +
                (suspects.size() > 1 ? " are" : " is") +
                " passed over; if that is a mistake, change the names or see --columns");
}

void doubt_layout(MPI_Comm comm, const problem& asked, const io::table& sources, console& user) {
    const std::string unnamed =
        asked.input + " has no column names and is read as " + io::joined(sources.columns);
    if (const io::names guessed = guessed_columns(asked.kernel, sources);
        sources.by_place && !guessed.empty()) {
        user.notice(unnamed + ", where " + io::joined(guessed) +
                    (guessed.front() == "dx" ? " as dipoles" : "") +
                    " is a guess; name the columns with --columns");
    }
    if (asked.kernel.name != "gravity") return;
    const auto negative = count_values(comm, columns_of(sources, {"m"}), [](double m) { return m < 0; });
    if (negative > 0) {
        user.notice(asked.input + " has " + std::to_string(negative) +
                    (negative > 1 ? " negative masses" : " negative mass") +
                    "; if it is a table with its columns in another order, name them with --columns");
    } else if (sources.by_place) {
        const std::string signs = signs_of_masses_first(comm, sources);
        if (!signs.empty())
            user.notice(unnamed + ", but " + signs + "; if the masses come first, say so with --columns");
    }
}

void doubt_physics(const problem& asked, const io::table& sources, console& user) {
    if (sources.box && !asked.periodic_given) doubt_box(asked, *sources.box, user);
    const auto& [by_type, unassigned] = sources.softenings;
    if ((by_type.empty() && unassigned.empty()) || !asked.kernel.softening.empty() || sources.find("eps"))
        return;
    user.notice(asked.input + " has softenings in its parameters, but is summed without; to use them, give " +
                (asked.kernel.name == "gravity" ? "" : "--kernel gravity ") + io::softening_option(by_type) +
                (unassigned.empty() ? "" : " with values from " + short_list(unassigned)));
}

}  // namespace halofmm::cli
