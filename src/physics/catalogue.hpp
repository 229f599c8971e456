// The one table of kernels, outputs and options. The program and the C and Python interfaces take their
// names, types, defaults and checks from it.
#pragma once

#include <array>
#include <string>
#include <string_view>
#include <vector>

#include "src/physics/option.hpp"

namespace halofmm::physics {

// The limits of the solver's whole numbers.
inline constexpr int highest_order = 64;
inline constexpr int largest_leaf = 1'000'000;
inline constexpr int most_threads = 4096;
inline constexpr int most_checked = 10'000'000;
inline constexpr int most_levels = 64;  ///< of precompute()

/// In the order of halofmm::outputs.
enum class quantity { potential, gradient, acceleration, hessian, jerk, velocity, jacobian, stretching };

inline constexpr std::array<std::string_view, 8> quantity_names{
    "potential", "gradient", "acceleration", "hessian", "jerk", "velocity", "jacobian", "stretching"};

inline std::string_view name_of(quantity which) { return quantity_names[static_cast<std::size_t>(which)]; }

/// The view of a quantity within a halofmm::outputs, const or not.
auto& slot_of(auto& results, quantity which) {
    const std::array slots{&results.potential, &results.gradient, &results.acceleration, &results.hessian,
                           &results.jerk,      &results.velocity, &results.jacobian,     &results.stretching};
    static_assert(slots.size() == quantity_names.size());
    return *slots[static_cast<std::size_t>(which)];
}

/// One target's value of a quantity.
struct row_layout {
    std::vector<int> shape;
    std::vector<std::string> suffixes;  ///< of the names of its columns
};

row_layout layout_of(quantity which);

struct kernel_description {
    std::string name;
    kernel defaults;
    std::vector<option<kernel>> options{};

    // The sources' columns in a particle file.
    std::vector<std::string> strengths{"q"};
    std::vector<std::string> moments{};  ///< optional: dipoles, or velocities
    std::string width{};                 ///< optional: ε or σ

    std::vector<std::string> extras{};  ///< the members of halofmm::extra_inputs that it takes
    std::vector<quantity> default_outputs{quantity::potential, quantity::gradient};
    std::vector<quantity> further_outputs{};

    bool is_complex = false;    ///< its strength and each component of its outputs are two numbers
    bool is_newtonian = false;  ///< solid harmonics serve it, and it has a periodic form
    bool has_energy = false;    ///< ½ Σ qφ

    /// The default outputs, then the further ones.
    [[nodiscard]] std::vector<quantity> outputs() const;
};

/// In the order of halofmm::kernel's alternatives.
const std::vector<kernel_description>& built_in_kernels();

/// Not for a custom kernel, which its traits describe.
inline const kernel_description& describe(const kernel& spec) { return built_in_kernels().at(spec.index()); }

/// All of halofmm::options but the progress function. "periodic" sets `periods`.
const std::vector<option<options>>& solver_options();

std::string_view name_of(const kernel& spec);

/// Whether the kernel is 1/r or derived from it, at least beyond the widths of the particles.
bool is_newtonian(const kernel& spec);

/// A setting as a number, which ranks can compare.
struct parameter {
    std::string_view name;
    double value;
};

/// Throws input_error for a value that the kernel cannot have.
std::vector<parameter> checked_parameters(const kernel& spec);

/// Which kernel it is, and the solver's options on which ranks must agree.
std::vector<parameter> shared_options(const kernel& spec, const options& settings);

}  // namespace halofmm::physics
