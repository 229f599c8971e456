#include "src/cli/kernels.hpp"

#include <algorithm>

#include "src/io/strings.hpp"

namespace halofmm::cli {
namespace {

template <class Kernel>
kernel make_plain(const kernel_arguments& /*none*/) {
    return Kernel{};
}

template <class Kernel>
kernel make_wave(const kernel_arguments& given) {
    return Kernel{.wavenumber = *given.wavenumber};
}

kernel make_gravity(const kernel_arguments& given) {
    return gravity{.G = given.G.value_or(1),
                   .softening = common_width(given).value_or(0),
                   .softening_kernel = given.softening_kernel.value_or(softening_kernel::spline)};
}

kernel make_vortex(const kernel_arguments& given) {
    return vortex{.core = given.core.value_or(core::automatic), .sigma = given.sigma.value_or(0)};
}

kernel make_gaussian(const kernel_arguments& given) { return gaussian{.sigma = *given.sigma}; }

std::vector<kernel_description> describe_all_kernels() {
    const io::names axes{"_x", "_y", "_z"};
    const output_description potential{"potential", &outputs::potential};
    const output_description gradient{"gradient", &outputs::gradient, axes};
    const output_description velocity{"velocity", &outputs::velocity, axes};
    const output_description hessian{
        "hessian", &outputs::hessian, {"_xx", "_yy", "_zz", "_xy", "_xz", "_yz"}};
    const output_description jacobian{
        "jacobian", &outputs::jacobian, {"_xx", "_xy", "_xz", "_yx", "_yy", "_yz", "_zx", "_zy", "_zz"}};

    std::vector<kernel_description> all;
    all.push_back({.name = "laplace",
                   .make = make_plain<laplace>,
                   .moments = {"dx", "dy", "dz"},
                   .default_outputs = {potential, gradient},
                   .further_outputs = {hessian},
                   .has_energy = true,
                   .may_be_periodic = true});
    all.push_back({.name = "gravity",
                   .make = make_gravity,
                   .options = {"--G", "--softening", "--softening-kernel"},
                   .strengths = {"m"},
                   .moments = {"vx", "vy", "vz"},
                   .width = "eps",
                   .default_outputs = {potential, {"acceleration", &outputs::acceleration, axes}},
                   .further_outputs = {hessian, {"jerk", &outputs::jerk, axes}},
                   .has_energy = true,
                   .may_be_periodic = true});
    all.push_back({.name = "vortex",
                   .make = make_vortex,
                   .options = {"--core", "--sigma"},
                   .strengths = {"gx", "gy", "gz"},
                   .width = "sigma",
                   .default_outputs = {velocity},
                   .further_outputs = {jacobian, {"stretching", &outputs::stretching, axes}},
                   .may_be_periodic = true});
    all.push_back({.name = "yukawa",
                   .make = make_wave<yukawa>,
                   .needed_options = {"--wavenumber"},
                   .default_outputs = {potential, gradient},
                   .has_energy = true});
    all.push_back(
        {.name = "helmholtz",
         .make = make_wave<helmholtz>,
         .needed_options = {"--wavenumber"},
         .strengths = {"q_re", "q_im"},
         .default_outputs = {
             {"potential", &outputs::potential, {"_re", "_im"}},
             {"gradient", &outputs::gradient, {"_x_re", "_x_im", "_y_re", "_y_im", "_z_re", "_z_im"}}}});
    all.push_back({.name = "stokes",
                   .make = make_plain<stokes>,
                   .strengths = {"fx", "fy", "fz"},
                   .default_outputs = {velocity}});
    all.push_back({.name = "gaussian",
                   .make = make_gaussian,
                   .needed_options = {"--sigma"},
                   .default_outputs = {potential, gradient},
                   .has_energy = true});
    all.push_back({.name = "inverse-square",
                   .make = make_plain<inverse_square>,
                   .default_outputs = {potential, gradient},
                   .has_energy = true});
    return all;
}

const std::vector<kernel_description>& all_kernels() {
    static const std::vector<kernel_description> all = describe_all_kernels();
    return all;
}

bool needs(const kernel_description& described, const std::string& option) {
    return std::ranges::count(described.needed_options, option) > 0;
}

void check_option(const kernel_description& described, const std::string& option, bool given) {
    if (!given && needs(described, option))
        throw input_error("--kernel " + described.name + " needs " + option);
    if (!given || takes(described, option)) return;
    io::names takers;
    for (const auto& other : all_kernels()) {
        if (takes(other, option)) takers.push_back(other.name);
    }
    throw input_error(option + " does not apply to the " + described.name + " kernel, only to " +
                      io::joined(takers, " and "));
}

}  // namespace

io::names kernel_names() {
    io::names names;
    for (const auto& described : all_kernels()) names.push_back(described.name);
    return names;
}

const kernel_description& describe_kernel(const std::string& name) {
    const auto found = std::ranges::find(all_kernels(), name, &kernel_description::name);
    if (found == all_kernels().end()) throw input_error("there is no kernel " + io::excerpt(name));
    return *found;
}

bool takes(const kernel_description& described, const std::string& option) {
    return needs(described, option) || std::ranges::count(described.options, option) > 0;
}

kernel make_kernel(const kernel_arguments& arguments) {
    const kernel_description& described = describe_kernel(arguments.name);
    check_option(described, "--G", arguments.G.has_value());
    check_option(described, "--softening", !arguments.softening.empty());
    check_option(described, "--softening-kernel", arguments.softening_kernel.has_value());
    check_option(described, "--core", arguments.core.has_value());
    check_option(described, "--sigma", arguments.sigma.has_value());
    check_option(described, "--wavenumber", arguments.wavenumber.has_value());
    return described.make(arguments);
}

io::names replaced_widths(const kernel_arguments& arguments) {
    if (arguments.softening.empty() && !arguments.sigma) return {};
    return {describe_kernel(arguments.name).width};
}

std::optional<double> common_width(const kernel_arguments& arguments) {
    return arguments.softening.size() == 1 ? arguments.softening.front() : arguments.sigma;
}

}  // namespace halofmm::cli
