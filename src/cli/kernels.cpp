#include "src/cli/kernels.hpp"

#include <algorithm>

#include <halofmm/errors.hpp>

#include "src/io/strings.hpp"

namespace halofmm::cli {
namespace {

[[noreturn]] void refuse_foreign_option(const kernel_description& described, const std::string& option) {
    io::names takers;
    for (const auto& other : physics::built_in_kernels()) {
        if (takes(other, option)) takers.push_back(other.name);
    }
    throw input_error(flag_for(option) + " does not apply to the " + described.name + " kernel, only to " +
                      io::joined(takers, " and "));
}

}  // namespace

io::names kernel_names() {
    io::names names;
    for (const auto& described : physics::built_in_kernels()) names.push_back(described.name);
    return names;
}

const kernel_description& describe_kernel(const std::string& name) {
    const auto& all = physics::built_in_kernels();
    const auto found = std::ranges::find(all, name, &kernel_description::name);
    if (found == all.end()) throw input_error("there is no kernel " + io::excerpt(name));
    return *found;
}

std::string flag_for(std::string option) {
    std::ranges::replace(option, '_', '-');
    return "--" + option;
}

bool takes(const kernel_description& described, const std::string& option) {
    return std::ranges::count(described.options, option, &physics::option<kernel>::name) > 0;
}

kernel make_kernel(const kernel_arguments& arguments) {
    const kernel_description& described = describe_kernel(arguments.name);
    for (const auto& [option, value] : arguments.given) {
        if (!takes(described, option)) refuse_foreign_option(described, option);
    }
    kernel made = described.defaults;
    for (const auto& option : described.options) {
        if (arguments.given.contains(option.name)) {
            option.field.set(made, arguments.given.at(option.name));
        } else if (option.given == physics::presence::required) {
            throw input_error("--kernel " + described.name + " needs " + flag_for(option.name));
        }
    }
    return made;
}

io::names output_columns(const kernel_description& described, physics::quantity output) {
    const io::names parts = described.is_complex ? io::names{"_re", "_im"} : io::names{""};
    io::names columns;
    for (const std::string& suffix : physics::layout_of(output).suffixes) {
        for (const std::string& part : parts)
            columns.emplace_back(name_of(output)).append(suffix).append(part);
    }
    return columns;
}

io::names replaced_widths(const kernel_arguments& arguments) {
    if (arguments.softening.empty() && !arguments.given.contains("sigma")) return {};
    return {describe_kernel(arguments.name).width};
}

std::optional<double> common_width(const kernel_arguments& arguments) {
    return arguments.softening.size() == 1 ? arguments.softening.front()
                                           : arguments.value_of<double>("sigma");
}

}  // namespace halofmm::cli
