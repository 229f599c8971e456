// The only file that sees CLI11, which is slow to compile. A command is a struct of arguments and a function
// that takes it; an add_… function here ties the two to the command's options.
#include "src/cli/command_line.hpp"

#include <CLI/CLI.hpp>

#include <algorithm>
#include <cmath>
#include <iostream>
#include <memory>

#include <halofmm/errors.hpp>

#include "src/cli/bench.hpp"
#include "src/cli/bench_solver.hpp"
#include "src/cli/choices.hpp"
#include "src/cli/eval.hpp"
#include "src/cli/generate.hpp"
#include "src/cli/info.hpp"
#include "src/io/collective.hpp"
#include "src/io/fields.hpp"
#include "src/io/strings.hpp"

namespace halofmm::cli {
namespace {

using text_handler = std::function<void(const std::string&)>;

CLI::Option* add_text(CLI::App& app, const std::string& name, const std::string& type,
                      const std::string& help, const text_handler& take) {
    return app.add_option_function<std::string>(name, take, help)->type_name(type);
}

CLI::Option* add_path(CLI::App& app, const std::string& name, std::string& path, const std::string& help) {
    return add_text(app, name, "FILE", help, [name, &path](const std::string& text) {
        if (text.empty()) throw input_error(name + ": the file's name is empty");
        path = text;
    });
}

CLI::Option* add_list(CLI::App& app, const std::string& name, io::names& list, const std::string& help) {
    return add_text(app, name, "A,B,...", help, [name, &list](const std::string& text) {
        std::vector<std::string_view> words;
        if (!io::split_fields(text, ',', words) || words.empty()) throw input_error(name + ": names nothing");
        list.assign(words.begin(), words.end());
    });
}

/// CLI11 would read 010 as octal and refuse 1e6.
template <class Integer>
CLI::Option* add_count(CLI::App& app, const std::string& name, Integer& count, int least,
                       const std::string& help) {
    return add_text(app, name, "N", help, [name, &count, least](const std::string& text) {
        // Beyond 2⁵³ a double does not tell whole numbers apart.
        constexpr auto most = std::min<std::int64_t>(std::numeric_limits<Integer>::max(), (1LL << 53) - 1);
        const double value = text.find(',') == std::string::npos ? io::parse_number(text).value_or(NAN) : NAN;
        if (!(value >= least && value <= most && value == std::floor(value))) {
            throw input_error(name + ": " + io::excerpt(text) + " is not a whole number from " +
                              std::to_string(least) + " to " + std::to_string(most));
        }
        count = static_cast<Integer>(value);
    });
}

template <class Value, class Setting>
CLI::Option* add_choice(CLI::App& app, const std::string& name, Setting& value, const choices<Value>& offered,
                        const std::string& help) {
    io::names words;
    for (const auto& choice : offered) words.emplace_back(choice.first);
    return add_text(app, name, io::joined(words, "|"), help, [=, &value](const std::string& text) {
        const auto found = std::ranges::find(words, text);
        if (found == words.end()) {
            throw input_error(name + ": " + io::excerpt(text) + " is not available; choose from " +
                              io::joined(words, ", "));
        }
        value = offered[found - words.begin()].second;
    });
}

void add_threads(CLI::App& app, int& threads) {
    add_count(app, "--threads", threads, 0, "Threads on each rank (default: one for each of its cores)");
}

template <class Tol>
void add_tol(CLI::App& app, Tol& tol, const std::string& help) {
    add_text(app, "--tol", "T", help, [&tol](const std::string& text) {
        const auto number = io::parse_number(text);
        if (!number) throw input_error("--tol: " + io::excerpt(text) + " is not a number");
        tol = *number;
    });
}

void add_solver_options(CLI::App& app, options& settings) {
    app.option_defaults()->group("Accuracy");
    add_tol(app, settings.tol, "Relative error allowed, 1e-2 to 1e-13 (default: 1e-6)");
    add_count(app, "--check", settings.check, 0,
              "Targets to compare with a direct sum (default: 64; 0: none)");
    add_choice(app, "--precision", settings.precision, precision_choices(),
               "Of the expansions; single reaches --tol 1e-5 (default: double)");
    add_count(app, "--order", settings.order, 1, "One expansion order throughout, in place of --tol");

    app.option_defaults()->group("Speed");
    add_choice(app, "--method", settings.method, method_choices(), "direct sums every pair (default: auto)");
    add_count(app, "--leaf-size", settings.leaf_size, 1,
              "The most particles in a leaf (default: from --tol)");
    add_threads(app, settings.threads);
    add_choice(app, "--isa", settings.isa, isa_choices(), "Instruction set (default: the fastest here)");
}

void add_eval(CLI::App& app, MPI_Comm comm) {
    const auto arguments = std::make_shared<eval_arguments>();
    CLI::App& eval = *app.add_subcommand("eval", "Evaluate the potential and its gradient");
    add_path(eval, "input", arguments->input, "Particles x y z q: a text table, .npy or .pqr")->required();
    add_path(eval, "-o,--output", arguments->output,
             "Results, as .npy or CSV (default: CSV to standard output)");
    add_choice(eval, "--kernel", arguments->kernel, choices<laplace>{{"laplace", {}}},
               "The sum of q/r, without 4 pi");
    add_path(eval, "--targets", arguments->targets, "Evaluate at these points x y z, not at the particles");
    add_list(eval, "--outputs", arguments->outputs, "Of potential and gradient (default: both)");
    add_list(eval, "--columns", arguments->columns, "The input's columns, such as id,m,x,y,z; _ skips one");
    add_path(eval, "--report", arguments->report, "Write errors, times and counts as JSON");
    eval.add_flag("--quiet", arguments->quiet, "Print neither progress nor a summary");
    add_solver_options(eval, arguments->settings);
    add_count(eval, "--repeat", arguments->repeat, 1, "Evaluate with N fresh plans and report the fastest");
    eval.footer(
        "Results have one row a target, in the input's order. Examples:\n"
        "  halofmm eval protein.pqr --tol 1e-9 -o field.csv\n"
        "  mpirun -np 8 halofmm eval stars.txt --columns id,m,x,y,z -o field.npy --report run.json");
    eval.callback([=] { run_eval(comm, *arguments); });
}

void add_generate(CLI::App& app, MPI_Comm comm) {
    const auto arguments = std::make_shared<generate_arguments>();
    CLI::App& generate = *app.add_subcommand("generate", "Write random particles x y z q");
    add_choice(generate, "shape", arguments->shape, shape_choices(),
               "The unit cube, the unit sphere's surface, or a Plummer star cluster")
        ->required();
    add_count(generate, "-n", arguments->count, 0, "How many, such as 1e6")->required();
    add_path(generate, "-o,--output", arguments->output, "As .npy or CSV (default: CSV to standard output)");
    add_count(generate, "--seed", arguments->seed, 0,
              "Fixes the particles on any number of ranks (default: 1)");
    generate.callback([=] { run_generate(comm, *arguments); });
}

void add_info(CLI::App& app, MPI_Comm comm) {
    const auto arguments = std::make_shared<info_arguments>();
    CLI::App& info = *app.add_subcommand("info", "Show versions, instruction sets and where threads run");
    add_threads(info, arguments->threads);
    info.callback([=] { run_info(comm, *arguments); });
}

void add_bench(CLI::App& app, MPI_Comm comm) {
    CLI::App& bench = *app.add_subcommand("bench", "Measure this machine")->require_subcommand(1);
    const auto add_one_core = [&](const std::string& name, const std::string& help, auto run) {
        const auto arguments = std::make_shared<bench_arguments>();
        CLI::App& one = *bench.add_subcommand(name, help);
        add_count(one, "--order", arguments->order, 1, "Only this order (default: a range)");
        add_choice(one, "--isa", arguments->isa, isa_choices(), "Only this instruction set");
        add_path(one, "--json", arguments->json, "Also write the table as JSON");
        one.callback([=] { run(comm, *arguments); });
    };
    add_one_core("translations", "M2L, M2M and L2L beside the O(P^4) loops", run_bench_translations);
    add_one_core("kernels", "P2P, P2M and L2P on each instruction set", run_bench_kernels);

    const auto add_whole = [&](const std::string& name, const std::string& help,
                               const std::string& count_help, auto run) {
        const auto arguments = std::make_shared<solver_bench_arguments>();
        CLI::App& one = *bench.add_subcommand(name, help);
        add_count(one, "-n", arguments->count, 1, count_help);
        add_choice(one, "--shape", arguments->shape, shape_choices(), "Only this distribution");
        add_tol(one, arguments->tol, "Only this tolerance");
        add_threads(one, arguments->threads);
        add_count(one, "--repeat", arguments->repeat, 1, "Fresh plans to take the fastest of (default: 1)");
        add_path(one, "--json", arguments->json, "Also write the table as JSON");
        one.callback([=] { run(comm, *arguments); });
    };
    add_whole("fmm", "The solver on three distributions at three tolerances", "Particles (default: 1e6)",
              run_bench_fmm);
    add_whole("scaling", "Traffic, memory and balance on growing subsets of the ranks",
              "Particles a rank (default: 20000)", run_bench_scaling);
}

/// Every command of the program.
void add_commands(CLI::App& app, MPI_Comm comm) {
    add_eval(app, comm);
    add_generate(app, comm);
    add_bench(app, comm);
    add_info(app, comm);
}

}  // namespace

void run_command_line(MPI_Comm comm, int argc, const char* const* argv) {
    CLI::App app("Sums over all pairs of particles by the fast multipole method, alone or under mpirun.",
                 "halofmm");
    app.set_version_flag("--version", "halofmm " HALOFMM_VERSION);
    app.footer(
        "halofmm COMMAND --help lists a command's options.\n"
        "Exit status: 0 done, 1 failed while running, 2 bad usage or input, 3 error above --tol.");
    app.require_subcommand(0, 1);
    add_commands(app, comm);
    try {
        app.parse(argc, argv);
    } catch (const CLI::Success& request) {
        if (io::rank_in(comm) == 0) app.exit(request);
        std::cout.flush();
        return;
    } catch (const CLI::ParseError& fault) {
        const auto commands = app.get_subcommands();
        const std::string command = commands.empty() ? "" : commands.front()->get_name() + ' ';
        throw input_error(std::string(fault.what()) + "; see halofmm " + command + "--help");
    }
    if (app.get_subcommands().empty()) throw input_error("name a command, such as eval; see halofmm --help");
}

}  // namespace halofmm::cli
