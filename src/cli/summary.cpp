#include <iomanip>
#include <sstream>

#include "src/cli/choices.hpp"
#include "src/cli/eval_record.hpp"
#include "src/io/strings.hpp"

namespace halofmm::cli {
namespace {

void print_errors(std::ostream& out, const eval_arguments& arguments, const report& solved) {
    out << "error   " << std::scientific << std::setprecision(1);
    if (solved.error.empty()) out << "not measured ";
    for (auto entry = solved.error.rbegin(); entry != solved.error.rend(); ++entry) {  // potential first
        out << entry->first << ' ' << entry->second.l2;
        if (entry->second.cancels) out << " of its terms' magnitudes (the field cancels below rounding)";
        out << (std::next(entry) == solved.error.rend() ? " " : ", ");
    }
    out << std::defaultfloat << std::setprecision(6);
    if (arguments.settings.order > 0) {
        out << "(order " << arguments.settings.order << ")\n";
    } else {
        out << "(tol " << arguments.settings.tol << ")\n";
    }
}

}  // namespace

std::string summary(const eval_arguments& arguments, const eval_record& record) {
    const report& solved = record.solved;
    std::ostringstream out;
    out << io::counted(solved.sources, "source") << ", " << io::counted(solved.targets, "target") << "; "
        << io::counted(solved.ranks, "rank") << " with " << io::counted(solved.threads, "thread") << "; "
        << name(solved.isa) << "; method " << word_for(solved.method, method_choices()) << '\n';
    out << std::fixed << std::setprecision(3) << "time    " << solve_seconds(solved) << " s (setup "
        << solved.seconds.setup << ", evaluate " << solved.seconds.evaluate << "), besides read "
        << record.read_seconds << ", check " << solved.seconds.check << ", write " << record.write_seconds
        << '\n';
    print_errors(out, arguments, solved);
    if (record.energy) out << "energy  " << std::setprecision(15) << *record.energy << '\n';
    return out.str();
}

}  // namespace halofmm::cli
