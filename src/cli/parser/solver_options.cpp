#include "src/cli/parser/solver_options.hpp"

#include <algorithm>

#include "src/cli/units.hpp"
#include "src/support/overloaded.hpp"

namespace halofmm::cli {
namespace {

using value_taker = std::function<void(const physics::option_value&)>;

/// Adds the flag of an option in the catalogue. Its values have the type of `example`.
void add_catalogued(CLI::App& command, const std::string& name, const physics::program_flag& flag,
                    const physics::option_value& example, const value_taker& take) {
    const auto add = [&](const std::string& type, auto parse, auto... limits) {
        add_text(command, flag_for(name), type, flag.help, [=](const std::string& text) {
            take(parse(text, limits...));
        })->group(flag.group);
    };
    const auto add_words = [&]<class Value>(const choices<Value>& offered) {
        add(physics::all_words(offered, "|"), parse_choice<Value>, offered);
    };
    const auto parse_int = [least = flag.allowed == sign::positive ? 1 : 0,
                            most = flag.most](const std::string& text) {
        return static_cast<int>(parse_count(text, least, most));
    };
    std::visit(
        overloaded{[&](double) { add("X", parse_real, flag.allowed); }, [&](int) { add("N", parse_int); },
                   [&](bool) {
                       add_words(choices<bool>{{"true", true}, {"false", false}});
                   },
                   [&](const std::string&) { add("DIR", parse_path); },
                   [&](const physics::per_axis&) { add("L|LX,LY,LZ", parse_per_axis, flag.allowed); },
                   [&](auto chosen) { add_words(physics::choices_for(chosen)); }},
        example);
}

/// Unlike the library's option, the flag also takes a list. The particles then get their own softenings.
void add_softening(CLI::App& command, const physics::program_flag& flag, kernel_arguments& kernel) {
    add_text(command, "--softening", "EPS[,EPS,...]", flag.help, [&kernel, flag](const std::string& text) {
        for (const auto& word : parse_list(text)) kernel.softening.push_back(parse_real(word, flag.allowed));
        kernel.given["softening"] = kernel.softening.size() == 1 ? kernel.softening.front() : 0.0;
    })->group(flag.group);
}

/// Unlike the library's option, the flag also takes the names of units.
void add_constant_of_gravity(CLI::App& command, const physics::program_flag& flag, kernel_arguments& kernel) {
    add_text(command, "--G", "X|UNITS", flag.help, [&kernel, flag](const std::string& text) {
        kernel.given["G"] = names_units(text) ? constant_of_gravity(text) : parse_real(text, flag.allowed);
    })->group(flag.group);
}

void add_flags_of(CLI::App& command, const kernel_description& described, kernel_arguments& kernel) {
    for (const auto& option : described.options) {
        if (option.flag.help.empty()) continue;
        if (CLI::Option* shared = command.get_option_no_throw(flag_for(option.name))) {
            shared->description(option.flag.help);
        } else if (option.name == "softening") {
            add_softening(command, option.flag, kernel);
        } else if (option.name == "G") {
            add_constant_of_gravity(command, option.flag, kernel);
        } else {
            add_catalogued(command, option.name, option.flag, option.field.get(described.defaults),
                           [&kernel, &option](const auto& value) { kernel.given[option.name] = value; });
        }
    }
}

}  // namespace

void add_kernel_options(CLI::App& command, kernel_arguments& kernel, const io::names& offered) {
    choices<std::string> names;
    for (const std::string& name : offered) names.emplace_back(describe_kernel(name).name, name);
    kernel.name = offered.front();
    add_choice(command, "--kernel", kernel.name, names, "What is summed (default: " + kernel.name + ")")
        ->group("Physics");
    for (const std::string& name : offered) add_flags_of(command, describe_kernel(name), kernel);
}

void add_solver_options(CLI::App& command, options& settings) {
    for (const auto& option : physics::solver_options()) {
        if (option.flag.help.empty()) continue;
        add_catalogued(command, option.name, option.flag, option.field.get(settings),
                       [&settings, &option](const auto& value) { option.field.set(settings, value); });
    }
}

void add_threads(CLI::App& command, int& threads) {
    const auto option =
        std::ranges::find(physics::solver_options(), "threads", &physics::option<options>::name);
    add_count(command, "--threads", threads, 0, option->flag.help, option->flag.most);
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
