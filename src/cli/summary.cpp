#include <iomanip>
#include <sstream>

#include "src/cli/number_text.hpp"
#include "src/cli/record.hpp"
#include "src/io/strings.hpp"
#include "src/physics/option.hpp"

namespace halofmm::cli {
namespace {

void print_errors(std::ostream& out, const problem& asked, const report& solved) {
    out << "error   " << std::scientific << std::setprecision(1);
    if (solved.error.empty()) out << "not measured ";
    for (auto entry = solved.error.rbegin(); entry != solved.error.rend(); ++entry) {
        out << entry->first << ' ' << entry->second.l2;
        if (entry->second.cancels) out << " of its terms' magnitudes (the field cancels below rounding)";
        out << (std::next(entry) == solved.error.rend() ? " " : ", ");
    }
    out << std::defaultfloat << std::setprecision(6);
    if (asked.settings.order > 0) {
        out << "(order " << asked.settings.order << ")\n";
    } else {
        out << "(tol " << asked.settings.tol << ")\n";
    }
}

std::string widths_text(const extremes& widths) {
    std::ostringstream out;
    out << widths.least;
    if (widths.greatest > widths.least) out << " to " << widths.greatest;
    return out.str();
}

std::string physics_text(const problem& asked, const work_record& record) {
    const kernel summed = make_kernel(asked.kernel);
    const bool has_widths = record.widths.greatest > 0;
    io::names parts;
    if (const auto* force = std::get_if<gravity>(&summed)) {
        const std::string shape = physics::word_for(force->softening_kernel);
        parts.push_back("G " + shortest_text(force->G));
        parts.push_back(has_widths ? shape + " softening " + widths_text(record.widths) : "no softening");
    } else if (const auto* flow = std::get_if<vortex>(&summed)) {
        parts.push_back(physics::word_for(core_used(*flow, record)) + " core" +
                        (has_widths ? " of width " + widths_text(record.widths) : ""));
    }
    const std::string periods = periods_text(asked.settings.periods);
    parts.push_back(periods != "0" ? "periodic box " + periods : "open space");
    return io::joined(parts, "; ");
}

}  // namespace

std::string summary(const problem& asked, const work_record& record) {
    const report& solved = record.solved;
    std::ostringstream out;
    out << io::counted(solved.sources, "source") << ", " << io::counted(solved.targets, "target") << "; "
        << io::counted(solved.ranks, "rank") << " with " << io::counted(solved.threads, "thread") << "; "
        << name(solved.isa) << "; method " << physics::word_for(solved.method) << '\n';
    out << "kernel  " << asked.kernel.name << " on " << io::joined(record.source_columns) << '\n';
    out << "physics " << physics_text(asked, record) << '\n';
    out << std::fixed << std::setprecision(3) << "time    " << solve_seconds(solved) << " s (setup "
        << solved.seconds.setup << ", evaluate " << solved.seconds.evaluate << "), besides read "
        << record.read_seconds << ", check " << solved.seconds.check << ", write " << record.write_seconds
        << '\n';
    print_errors(out, asked, solved);
    if (record.energy && !record.step) out << "energy  " << std::setprecision(15) << *record.energy << '\n';
    return out.str();
}

}  // namespace halofmm::cli
