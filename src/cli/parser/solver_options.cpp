#include "src/cli/parser/solver_options.hpp"

namespace halofmm::cli {
namespace {

void add_gravity_options(CLI::App& command, kernel_arguments& kernel) {
    add_real(command, "--G", kernel.G, sign::positive, "The constant of gravity (default: 1)");
    add_text(command, "--softening", "EPS[,EPS,...]",
             "For all particles, or for each type from 0 on (default: the file's, or none)",
             [&kernel](const std::string& text) {
                 for (const auto& word : parse_list(text))
                     kernel.softening.push_back(parse_real(word, sign::not_negative));
             });
    add_choice(command, "--softening-kernel", kernel.softening_kernel, softening_kernel_choices(),
               "spline is Newtonian from 2.8 EPS (default: spline)");
}

}  // namespace

void add_kernel_options(CLI::App& command, kernel_arguments& kernel, const io::names& offered) {
    const auto offers = [&](const char* name) { return std::ranges::count(offered, name) > 0; };
    command.option_defaults()->group("Physics");
    kernel.name = offered.front();
    add_word(command, "--kernel", offered, "What is summed (default: " + kernel.name + ")",
             [&kernel, offered](std::size_t place) { kernel.name = offered[place]; });
    if (offers("gravity")) add_gravity_options(command, kernel);
    if (offers("vortex")) {
        add_choice(command, "--core", kernel.core, core_choices(),
                   "Of a vortex (default: gaussian if there is a sigma, else singular)");
        add_real(command, "--sigma", kernel.sigma, sign::positive,
                 offers("gaussian") ? "The width of every vortex core, or of the gaussian kernel"
                                    : "The width of every core (default: the file's)");
    }
    if (offers("yukawa"))
        add_real(command, "--wavenumber", kernel.wavenumber, sign::not_negative, "k of yukawa and helmholtz");
}

void add_solver_options(CLI::App& command, options& settings) {
    command.option_defaults()->group("Physics");
    add_real(command, "--periodic", settings.periodic, sign::not_negative,
             "The side of a periodic cube (default: 0, open space, or that of a halofmm snapshot)");

    command.option_defaults()->group("Accuracy");
    add_real(command, "--tol", settings.tol, sign::positive,
             "Relative error allowed, 1e-2 to 1e-13 (default: 1e-6)");
    add_count(command, "--check", settings.check, 0,
              "Targets to compare with a direct sum (default: 64; 0: none)");
    add_choice(command, "--precision", settings.precision, precision_choices(),
               "Of the expansions; single reaches --tol 1e-5 (default: double)");
    add_count(command, "--order", settings.order, 1, "One expansion order throughout, in place of --tol");

    command.option_defaults()->group("Speed");
    add_choice(command, "--method", settings.method, method_choices(),
               "Of the far field; direct sums every pair (default: the fastest)");
    add_path(command, "--cache", settings.cache, "Keep the operators of ki-fft, ki-svd and chebyshev here")
        ->type_name("DIR");
    add_count(command, "--leaf-size", settings.leaf_size, 1,
              "The most particles in a leaf (default: from --tol)");
    add_threads(command, settings.threads);
    add_choice(command, "--isa", settings.isa, isa_choices(), "Instruction set (default: the fastest here)");
}

void add_threads(CLI::App& command, int& threads) {
    add_count(command, "--threads", threads, 0, "Threads on each rank (default: one for each of its cores)");
}

void add_problem_options(CLI::App& command, MPI_Comm comm, problem& asked, const io::names& kernels) {
    add_list(command, "--columns", asked.columns, "The input's columns, such as id,m,x,y,z; _ skips one");
    add_path(command, "--report", asked.report, "Write errors, times and counts as JSON");
    add_config(command, comm, asked.config);
    command.add_flag("--quiet", asked.quiet, "Print neither progress nor a summary");
    add_kernel_options(command, asked.kernel, kernels);
    add_solver_options(command, asked.settings);
    command.get_option("--periodic")->each([&asked](const std::string& /*side*/) {
        asked.periodic_given = true;
    });
}

}  // namespace halofmm::cli
