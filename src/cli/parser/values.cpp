#include "src/cli/parser/values.hpp"

#include <cmath>
#include <map>

#include <halofmm/errors.hpp>

#include "src/cli/config.hpp"
#include "src/io/fields.hpp"
#include "src/io/strings.hpp"

namespace halofmm::cli {
namespace {

/// NaN unless it is one. A comma could be a decimal one, group digits or make a list.
double number_in(const std::string& text) {
    return text.find(',') == std::string::npos ? io::parse_number(text).value_or(NAN) : NAN;
}

/// The command's options by their long names, without those that make no sense in a file.
std::map<std::string, CLI::Option*> configurable_options(CLI::App& command) {
    std::map<std::string, CLI::Option*> options;
    for (CLI::Option* option : command.get_options()) options[option->get_single_name()] = option;
    options.erase("help");
    options.erase("config");
    return options;
}

void set_option(CLI::Option& option, const std::string& value) {
    const bool is_flag = option.get_expected_max() == 0;
    if (is_flag && value != "true" && value != "false")
        throw input_error(option.get_name() + ": " + io::excerpt(value) + " is neither true nor false");
    option.add_result(value);
    option.run_callback();
}

void apply_config(CLI::App& command, MPI_Comm comm, const std::string& path) {
    const auto options = configurable_options(command);
    io::names known;
    for (const auto& option : options) known.push_back(option.first);
    for (const config_entry& entry : read_config(comm, path, known)) {
        CLI::Option& option = *options.at(entry.option);
        try {
            if (option.count() == 0) set_option(option, entry.value);
        } catch (const input_error& fault) {
            throw input_error(path + ": " + fault.what());
        }
    }
}

}  // namespace

double parse_real(const std::string& text, sign allowed) {
    const double value = number_in(text);
    if (!std::isfinite(value)) throw input_error(io::excerpt(text) + " is not a number");
    if (value < 0 && allowed != sign::any) throw input_error(io::excerpt(text) + " is negative");
    if (value == 0 && allowed == sign::positive) throw input_error(io::excerpt(text) + " is not positive");
    return value;
}

/// CLI11 would read 010 as octal and refuse 1e6.
std::int64_t parse_count(const std::string& text, std::int64_t least, std::int64_t most) {
    most =
        std::min<std::int64_t>(most, (1LL << 53) - 1);  // beyond, a double does not tell whole numbers apart
    const double value = number_in(text);
    if (!(value >= static_cast<double>(least) && value <= static_cast<double>(most) &&
          value == std::floor(value))) {
        throw input_error(io::excerpt(text) + " is not a whole number from " + std::to_string(least) +
                          " to " + std::to_string(most));
    }
    return static_cast<std::int64_t>(value);
}

io::names parse_list(const std::string& text) {
    std::vector<std::string_view> words;
    if (!io::split_fields(text, ',', words) || words.empty()) throw input_error("names nothing");
    return {words.begin(), words.end()};
}

physics::per_axis parse_per_axis(const std::string& text, sign allowed) {
    const io::names words = parse_list(text);
    // As in 1,000,000.
    const auto groups_digits = [](const std::string& word) { return word.starts_with("00"); };
    if (words.size() == 3 && std::ranges::none_of(words, groups_digits))
        return {parse_real(words[0], allowed), parse_real(words[1], allowed), parse_real(words[2], allowed)};
    if (words.size() > 1)
        throw input_error(io::excerpt(text) + " is not a number, nor one for each of x, y and z");
    const double all = parse_real(text, allowed);
    return {all, all, all};
}

std::string parse_path(const std::string& text) {
    if (text.empty()) throw input_error("the file's name is empty");
    return text;
}

CLI::Option* add_text(CLI::App& app, const std::string& name, const std::string& type,
                      const std::string& help, const std::function<void(const std::string&)>& take) {
    const auto take_or_blame = [=](const std::string& text) {
        try {
            take(text);
        } catch (const input_error& fault) {
            throw input_error(name + ": " + fault.what());
        }
    };
    return app.add_option_function<std::string>(name, take_or_blame, help)->type_name(type);
}

CLI::Option* add_path(CLI::App& app, const std::string& name, std::string& path, const std::string& help) {
    return add_text(app, name, "FILE", help, [&path](const std::string& text) { path = parse_path(text); });
}

CLI::Option* add_list(CLI::App& app, const std::string& name, io::names& list, const std::string& help) {
    return add_text(app, name, "A,B,...", help,
                    [&list](const std::string& text) { list = parse_list(text); });
}

void add_config(CLI::App& command, MPI_Comm comm, std::string& path) {
    // CLI11 runs the options' functions before it looks for the required ones, so the file may give those
    // too.
    const auto apply = [&command, comm, &path](const std::string& text) {
        path = text;
        apply_config(command, comm, path);
    };
    command
        .add_option_function<std::string>("--config", apply, "Options as a JSON object; flags override it")
        ->type_name("FILE");
}

}  // namespace halofmm::cli
