// Options by the kind of their value. Each keeps a reference to the variable that it sets.
#pragma once

#include <mpi.h>
#include <CLI/CLI.hpp>

#include <algorithm>
#include <cstdint>
#include <functional>
#include <limits>
#include <string>
#include <vector>

#include <halofmm/errors.hpp>

#include "src/io/strings.hpp"
#include "src/io/table.hpp"
#include "src/physics/option.hpp"

namespace halofmm::cli {

using physics::choices;
using physics::sign;

// These throw input_error.
double parse_real(const std::string& text, sign allowed);
std::int64_t parse_count(const std::string& text, std::int64_t least, std::int64_t most);
io::names parse_list(const std::string& text);
physics::per_axis parse_per_axis(const std::string& text, sign allowed);
std::string parse_path(const std::string& text);

template <class Value>
Value parse_choice(const std::string& text, const choices<Value>& offered) {
    if (const auto meaning = physics::meaning_of(text, offered)) return *meaning;
    throw input_error(io::excerpt(text) + " is not available; choose from " + physics::all_words(offered));
}

/// An input_error from `take` gets the option's name in front.
CLI::Option* add_text(CLI::App& app, const std::string& name, const std::string& type,
                      const std::string& help, const std::function<void(const std::string&)>& take);

CLI::Option* add_path(CLI::App& app, const std::string& name, std::string& path, const std::string& help);

CLI::Option* add_list(CLI::App& app, const std::string& name, io::names& list, const std::string& help);

/// --config, which sets those options of the command that the command line leaves out.
void add_config(CLI::App& command, MPI_Comm comm, std::string& path);

template <class Real>
CLI::Option* add_real(CLI::App& app, const std::string& name, Real& number, sign allowed,
                      const std::string& help) {
    return add_text(app, name, "X", help,
                    [&number, allowed](const std::string& text) { number = parse_real(text, allowed); });
}

template <class Integer>
CLI::Option* add_count(CLI::App& app, const std::string& name, Integer& count, int least,
                       const std::string& help, std::int64_t most = std::numeric_limits<Integer>::max()) {
    return add_text(app, name, "N", help, [&count, least, most](const std::string& text) {
        count = static_cast<Integer>(parse_count(text, least, most));
    });
}

template <class Value, class Setting>
CLI::Option* add_choice(CLI::App& app, const std::string& name, Setting& value, const choices<Value>& offered,
                        const std::string& help) {
    return add_text(app, name, physics::all_words(offered, "|"), help,
                    [&value, offered](const std::string& text) { value = parse_choice(text, offered); });
}

}  // namespace halofmm::cli
