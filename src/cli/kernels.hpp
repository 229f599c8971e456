// What the program knows of each kernel: its options, its columns and its outputs.
#pragma once

#include <optional>
#include <string>
#include <vector>

#include <halofmm/solver.hpp>

#include "src/io/table.hpp"

namespace halofmm::cli {

/// `--kernel`, and the options that only some kernels take.
struct kernel_arguments {
    std::string name = "laplace";
    std::optional<double> G{};
    std::vector<double> softening{};  ///< one for all particles, or one for each type
    std::optional<halofmm::softening_kernel> softening_kernel{};
    std::optional<halofmm::core> core{};
    std::optional<double> sigma{};
    std::optional<double> wavenumber{};
};

struct output_description {
    std::string name;
    output_view outputs::*slot;
    io::names suffixes{""};  ///< of the columns' names
};

struct kernel_description {
    std::string name;
    halofmm::kernel (*make)(const kernel_arguments&);
    io::names options{};
    io::names needed_options{};
    io::names strengths{"q"};
    io::names moments{};  ///< optional columns: dipoles, or velocities
    std::string width{};  ///< an optional column: ε or σ
    std::vector<output_description> default_outputs;
    std::vector<output_description> further_outputs{};
    bool has_energy = false;  ///< ½ Σ qφ
    bool may_be_periodic = false;
};

io::names kernel_names();

const kernel_description& describe_kernel(const std::string& name);

/// Whether the kernel takes one of the options in kernel_arguments, such as "--G".
bool takes(const kernel_description& described, const std::string& option);

/// Throws input_error for an option that the kernel does not take, or lacks.
halofmm::kernel make_kernel(const kernel_arguments& arguments);

/// The column of ε or σ, if the options override it.
io::names replaced_widths(const kernel_arguments& arguments);

/// The one ε or σ that the options give to all particles, if they do.
std::optional<double> common_width(const kernel_arguments& arguments);

}  // namespace halofmm::cli
