#include "src/cli/info.hpp"

#include <hwloc.h>
#include <p4est_config.h>
#include <boost/version.hpp>

#include <array>

#include <halofmm/solver.hpp>

#include "src/cli/console.hpp"
#include "src/io/collective.hpp"
#include "src/io/output_file.hpp"
#include "src/io/strings.hpp"

namespace halofmm::cli {
namespace {

std::string mpi_version() {
    std::array<char, MPI_MAX_LIBRARY_VERSION_STRING> text{};
    int length = 0;
    MPI_Get_library_version(text.data(), &length);
    const std::string version = text.data();
    return version.substr(0, version.find_first_of(",\n"));
}

std::string describe_build() {
    const std::string boost =
        std::to_string(BOOST_VERSION / 100000) + '.' + std::to_string(BOOST_VERSION / 100 % 1000);
    return "halofmm " HALOFMM_VERSION "\nbuild: " HALOFMM_BUILD "\nlibraries: " + mpi_version() +
           ", p4est " P4EST_VERSION ", hwloc " HWLOC_VERSION ", Boost " + boost + '\n';
}

std::string describe_rank(MPI_Comm comm, const solver& plan) {
    std::array<char, MPI_MAX_PROCESSOR_NAME> host{};
    int length = 0;
    MPI_Get_processor_name(host.data(), &length);
    std::vector<std::string> sets;
    for (const isa set : available_isas()) sets.emplace_back(name(set));

    std::string text = "rank " + std::to_string(io::rank_in(comm)) + " on " + host.data() +
                       "\n  instruction set: " + sets.back() + " (of " + io::joined(sets, ", ") + ")\n";
    int thread = 0;
    for (const auto& cpus : plan.thread_cpus()) {
        text += "  thread " + std::to_string(thread++) + ": CPU " + cpu_ranges(cpus) + '\n';
    }
    return text;
}

}  // namespace

std::string cpu_ranges(const std::vector<int>& cpus) {
    std::vector<std::string> runs;
    for (std::size_t first = 0, last = 0; first < cpus.size(); first = ++last) {
        while (last + 1 < cpus.size() && cpus[last + 1] == cpus[last] + 1) ++last;
        runs.push_back(std::to_string(cpus[first]) + (last > first ? '-' + std::to_string(cpus[last]) : ""));
    }
    return io::joined(runs, ",");
}

void run_info(MPI_Comm comm, const info_arguments& arguments) {
    const solver plan(comm, laplace{}, {.threads = arguments.threads});
    const io::output_file output(comm, io::output_file::standard_output);
    output.write(describe_build(), [&](const io::byte_sink& sink) { sink(describe_rank(comm, plan)); });
    console user(comm, /*quiet=*/false);
    for (const std::string& notice : plan.last_report().notices) user.notice(notice);
}

}  // namespace halofmm::cli
