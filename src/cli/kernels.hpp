// From the program's flags to a kernel of the catalogue, and from its outputs to columns.
#pragma once

#include <map>
#include <optional>
#include <string>
#include <vector>

#include "src/io/table.hpp"
#include "src/physics/catalogue.hpp"

namespace halofmm::cli {

using physics::kernel_description;

/// `--kernel`, and the options that only some kernels take.
struct kernel_arguments {
    std::string name = "laplace";
    std::map<std::string, physics::option_value> given{};  ///< by their names in the catalogue
    std::vector<double> softening{};                       ///< one for all particles, or one for each type

    template <class Value>
    [[nodiscard]] std::optional<Value> value_of(const std::string& option) const {
        if (!given.contains(option)) return std::nullopt;
        return std::get<Value>(given.at(option));
    }
};

io::names kernel_names();

const kernel_description& describe_kernel(const std::string& name);

/// "--leaf-size" for "leaf_size".
std::string flag_for(std::string option);

bool takes(const kernel_description& described, const std::string& option);

/// Throws input_error for an option that the kernel does not take, or lacks.
halofmm::kernel make_kernel(const kernel_arguments& arguments);

io::names output_columns(const kernel_description& described, physics::quantity output);

/// The column of ε or σ, if the options override it.
io::names replaced_widths(const kernel_arguments& arguments);

/// The one ε or σ that the options give to all particles, if they do.
std::optional<double> common_width(const kernel_arguments& arguments);

}  // namespace halofmm::cli
