#include "src/cli/precompute.hpp"

#include <iomanip>
#include <sstream>

#include "src/cli/console.hpp"
#include "src/physics/option.hpp"

namespace halofmm::cli {

void run_precompute(MPI_Comm comm, const precompute_arguments& arguments) {
    console user(comm, arguments.quiet);
    solver plan(comm, make_kernel(arguments.kernel), arguments.settings);
    plan.precompute(arguments.extent, arguments.levels);
    const report& done = plan.last_report();
    for (const std::string& notice : done.notices) user.notice(notice);
    const std::string method_name = physics::word_for(done.method);
    if (done.order == 0) return user.notice("the method " + method_name + " has no operators to store");
    const std::string& cache = arguments.settings.cache;
    if (cache.empty()) user.notice("without --cache the operators are not kept");
    std::ostringstream line;
    line << arguments.kernel.name << " by " << method_name << " at order " << done.order << ": " << std::fixed
         << std::setprecision(3) << done.seconds.precompute << " s" << (cache.empty() ? "" : ", in ") << cache
         << '\n';
    user.tell(line.str());
}

}  // namespace halofmm::cli
