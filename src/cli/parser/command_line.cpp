// Only this folder sees CLI11, which is slow to compile. A command is a struct of arguments and a function
// that takes it; an add_… function here ties the two to the command's options.
#include "src/cli/parser/command_line.hpp"

#include <iostream>
#include <memory>

#include <halofmm/version.h>
#include <halofmm/errors.hpp>

#include "src/cli/bench.hpp"
#include "src/cli/bench_solver.hpp"
#include "src/cli/eval.hpp"
#include "src/cli/generate.hpp"
#include "src/cli/info.hpp"
#include "src/cli/nearest_name.hpp"
#include "src/cli/parser/solver_options.hpp"
#include "src/cli/precompute.hpp"
#include "src/cli/stepping/run.hpp"
#include "src/io/collective.hpp"
#include "src/io/strings.hpp"

namespace halofmm::cli {
namespace {

void add_eval(CLI::App& app, MPI_Comm comm) {
    const auto arguments = std::make_shared<eval_arguments>();
    CLI::App& eval = *app.add_subcommand("eval", "Evaluate a kernel's sums over all particles");
    add_path(eval, "input", arguments->input, "Particles: a text table, .npy, .pqr or a snapshot")
        ->required();
    add_path(eval, "-o,--output", arguments->output,
             "Results, as .npy, HDF5, VTK or CSV (default: CSV to standard output)");
    add_path(eval, "--targets", arguments->targets, "Evaluate at these points x y z, not at the particles");
    add_list(eval, "--outputs", arguments->outputs,
             "Add hessian, jerk, jacobian or stretching; or keep only these default outputs");
    add_problem_options(eval, comm, *arguments, kernel_names());
    add_count(eval, "--repeat", arguments->repeat, 1, "Evaluate with N fresh plans and report the fastest")
        ->group("Speed");
    eval.footer(
        "Results have one row a target, in the input's order. Examples:\n"
        "  halofmm eval protein.pqr --tol 1e-9 -o field.csv\n"
        "  mpirun -np 8 halofmm eval stars.txt --columns id,m,x,y,z --kernel gravity --softening 0.01 -o "
        "a.npy");
    eval.callback([=] { run_eval(comm, *arguments); });
}

void add_block_steps(CLI::App& command, block_steps& blocks) {
    add_count(command, "--levels", blocks.levels, 1,
              "Let each particle take --dt / 2^k, with k below N (default: 1)", block_steps::most_levels);
    add_real(command, "--eta", blocks.eta, sign::positive,
             "With --levels, a step is at most sqrt(2 X softening / acceleration) (default: 0.025)");
}

void add_run(CLI::App& command, MPI_Comm comm, const model& physics, const std::string& input_help) {
    const auto arguments = std::make_shared<run_arguments>();
    add_path(command, "input", arguments->input, input_help)->required();
    add_path(command, "-o,--output", arguments->folder, "For snapshots, diagnostics.csv and final.npy")
        ->type_name("DIR")
        ->required();
    add_real(command, "--dt", arguments->dt, sign::positive, "The time step")->required();
    if (physics.command == "nbody") add_block_steps(command, arguments->blocks);
    add_count(command, "--steps", arguments->steps, 0, "Steps in all, also with --restart")->required();
    add_count(command, "--snapshot-every", arguments->snapshot_every, 1,
              "Steps between snapshots (default: a tenth of --steps)");
    command.add_flag("--restart", arguments->restart,
                     "Go on from the last whole snapshot in DIR, if there is one");
    add_problem_options(command, comm, *arguments, {physics.kernel});
    command.footer("SIGTERM or SIGUSR1 ends the run after the present step, with a snapshot.");
    command.callback([=] { run_steps(comm, physics, *arguments); });
}

void add_nbody(CLI::App& app, MPI_Comm comm) {
    add_run(*app.add_subcommand("nbody", "Move masses under their own gravity, by leapfrog"), comm,
            nbody_model(), "Particles x y z m vx vy vz: a table or a snapshot");
}

void add_vortex(CLI::App& app, MPI_Comm comm) {
    add_run(*app.add_subcommand("vortex", "Move and stretch vortex particles, by Runge-Kutta"), comm,
            vortex_model(), "Particles x y z gx gy gz sigma: a table or a snapshot");
}

void add_precompute(CLI::App& app, MPI_Comm comm) {
    const auto arguments = std::make_shared<precompute_arguments>();
    CLI::App& precompute =
        *app.add_subcommand("precompute", "Make a method's operators and keep them in --cache");
    add_real(precompute, "--extent", arguments->extent, sign::positive,
             "If the kernel has a length: the longest side of the particles' box (default: 1)");
    add_count(precompute, "--levels", arguments->levels, 2,
              "If the kernel has a length: the depth of the tree (default: 8)", physics::most_levels);
    add_config(precompute, comm, arguments->config);
    precompute.add_flag("--quiet", arguments->quiet, "Print no summary");
    add_kernel_options(precompute, arguments->kernel, kernel_names());
    add_solver_options(precompute, arguments->settings);
    precompute.callback([=] { run_precompute(comm, *arguments); });
}

void add_generate(CLI::App& app, MPI_Comm comm) {
    const auto arguments = std::make_shared<generate_arguments>();
    CLI::App& generate = *app.add_subcommand("generate", "Write particles to try the other commands on");
    const choices<shape> clouds = shape_choices();
    choices<std::optional<shape>> shapes(clouds.begin(), clouds.end());
    shapes.emplace_back("ring", std::nullopt);
    add_choice(generate, "shape", arguments->cloud, shapes,
               "The unit cube, the unit sphere's surface, a Plummer star cluster, or a vortex ring")
        ->required();
    add_count(generate, "-n", arguments->count, 0, "How many, such as 1e6")->required();
    add_path(generate, "-o,--output", arguments->output,
             "As .npy, HDF5, VTK or CSV (default: CSV to standard output)");
    add_count(generate, "--seed", arguments->seed, 0,
              "Fixes the particles on any number of ranks (default: 1)");
    generate.add_flag("--velocities", arguments->velocities,
                      "For plummer: add vx vy vz, in equilibrium at G = 1");
    generate.add_flag("--henon", arguments->henon,
                      "For plummer: with velocities, at rest at the origin, and with the energy -1/4");
    add_real(generate, "--radius", arguments->radius, sign::positive, "For ring: its radius (default: 1)");
    add_real(generate, "--sigma", arguments->sigma, sign::positive,
             "For ring: its cores' width (default: 0.1)");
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
        add_choice(one, "--isa", arguments->isa, physics::choices_for(isa{}), "Only this instruction set");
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
        add_real(one, "--tol", arguments->tol, sign::positive, "Only this tolerance");
        add_threads(one, arguments->threads);
        add_count(one, "--repeat", arguments->repeat, 1, "Fresh plans to take the fastest of (default: 1)");
        add_path(one, "--json", arguments->json, "Also write the table as JSON");
        if (name == "scaling")
            one.add_flag("--strong", arguments->strong, "-n is the particles of all ranks");
        one.callback([=] { run(comm, *arguments); });
    };
    add_whole("fmm", "The solver on three distributions at three tolerances", "Particles (default: 1e6)",
              run_bench_fmm);
    add_whole("uses", "A time stepper's kernels and calls beside plain Laplace", "Particles (default: 1e6)",
              run_bench_uses);
    add_whole("scaling", "Traffic, memory and time steps on growing subsets of the ranks",
              "Particles a rank (default: 20000; 1e6 with --strong)", run_bench_scaling);
}

/// Every command of the program.
void add_commands(CLI::App& app, MPI_Comm comm) {
    add_eval(app, comm);
    add_nbody(app, comm);
    add_vortex(app, comm);
    add_precompute(app, comm);
    add_generate(app, comm);
    add_bench(app, comm);
    add_info(app, comm);
}

/// CLI11 would list all that it could not place, backwards. The first of those words is the cause.
std::string complaint_about_extra(const CLI::App& command, const std::string& word) {
    const bool is_option = word.starts_with("--");
    io::names known;
    if (is_option) {
        for (const CLI::Option* option : command.get_options()) known.push_back(option->get_name());
    } else {
        for (const CLI::App* inner : command.get_subcommands({})) known.push_back(inner->get_name());
    }
    if (word == "plot" && command.get_parent() == nullptr)
        return "to plot a run, use the command halofmm-plot";
    if (known.empty() || (word.starts_with('-') && !is_option))
        return io::excerpt(word) + " was not expected";
    return (is_option ? "there is no option " : "there is no command ") + io::excerpt(word) +
           nearest_name_hint(word.substr(0, word.find('=')), known);
}

std::string complaint_about(const CLI::App& app, const CLI::ParseError& fault) {
    std::string path = app.get_name();
    const CLI::App* command = &app;
    while (command->remaining().empty() && !command->get_subcommands().empty()) {
        command = command->get_subcommands().front();
        path += ' ' + command->get_name();
    }
    const io::names extras = command->remaining();
    return (extras.empty() ? fault.what() : complaint_about_extra(*command, extras.front())) + "; see " +
           path + " --help";
}

}  // namespace

void run_command_line(MPI_Comm comm, int argc, const char* const* argv) {
    CLI::App app("Sums over all pairs of particles by the fast multipole method, alone or under mpirun.",
                 "halofmm");
    app.set_version_flag("--version", "halofmm " HALOFMM_VERSION);
    app.footer(
        "halofmm COMMAND --help lists a command's options. halofmm-plot DIR draws a run of nbody or vortex.\n"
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
        throw input_error(complaint_about(app, fault));
    }
    if (app.get_subcommands().empty()) throw input_error("name a command, such as eval; see halofmm --help");
}

}  // namespace halofmm::cli
