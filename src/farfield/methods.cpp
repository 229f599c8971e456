#include "src/farfield/methods.hpp"

#include <cmath>
#include <numbers>

#include "src/farfield/interpolated/cell_tuning.hpp"
#include "src/farfield/interpolated/level_kernel.hpp"
#include "src/farfield/interpolated/operators/operator_store.hpp"
#include "src/support/refusal.hpp"

namespace halofmm::farfield {
namespace {

/// Cells two levels below the root are then at most two wavelengths wide. Beyond, the order has to grow with
/// them.
constexpr double most_wavelengths = 4;

/// Whether it works on cubic cells, with operators that are made from the kernel's values.
constexpr bool uses_cells(method which) { return which > method::direct; }

bool is_elliptic(const kernel& spec) {
    if (const auto* custom = std::get_if<custom_kernel>(&spec)) return custom->traits().elliptic;
    return !std::holds_alternative<gaussian>(spec) && !std::holds_alternative<inverse_square>(spec);
}

void check_cell_method(const kernel& spec, const options& settings) {
    const std::string method_name = physics::word_for(settings.method);
    const std::string_view kernel_name = physics::name_of(spec);
    if (settings.periods != tree::point{}) refuse(method_name, " has no periodic form; use solid");
    if (settings.method != method::chebyshev && !is_elliptic(spec)) {
        refuse(method_name, " needs the Green's function of an elliptic equation, which the ", kernel_name,
               " kernel is not", std::holds_alternative<custom_kernel>(spec) ? " declared to be" : "",
               "; use chebyshev");
    }
    const auto [tightest, highest] = limits_of(settings.method, spec);
    if (settings.order != 0 && (settings.order < lowest_cell_order || settings.order > highest))
        refuse("the order of ", method_name, " must be between ", lowest_cell_order, " and ", highest,
               ", not ", settings.order);
    if (settings.order == 0 && settings.tol < tightest) {
        refuse(method_name, " cannot reach a tol of ", settings.tol, " for the ", kernel_name,
               " kernel, only ", tightest, "; ", physics::word_for(usual_method(spec, settings)), " can");
    }
}

}  // namespace

std::unique_ptr<far_method> make_method(method which, const kernel& spec, const options& settings,
                                        operator_store& operators) {
    if (uses_cells(which)) return on_cells(which, spec, settings, operators);
    return which == method::solid ? solid_harmonics(spec, settings, operators.microkernels, operators.pool)
                                  : nullptr;
}

void check_method(const kernel& spec, const options& settings) {
    const bool newtonian = physics::is_newtonian(spec);
    if (settings.periods != tree::point{} && !newtonian)
        refuse("the ", physics::name_of(spec),
               " kernel has no periodic form; laplace, gravity and vortex have");
    if (settings.method == method::solid && !newtonian)
        refuse("solid harmonics serve 1/r alone, not the ", physics::name_of(spec), " kernel");
    options resolved = settings;
    if (settings.method == method::automatic) resolved.method = usual_method(spec, settings);
    if (uses_cells(resolved.method)) check_cell_method(spec, resolved);
}

void check_extent(method which, const physics::interaction& pair, double extent) {
    const double wavelengths = pair.wavenumber * extent / (2 * std::numbers::pi);
    if (which == method::direct || pair.radial != kernels::profile::wave || wavelengths <= most_wavelengths)
        return;
    refuse("the particles span ", wavelengths,
           " wavelengths, but the far field of the helmholtz kernel is for at most ", most_wavelengths,
           "; only the method direct goes beyond");
}

method usual_method(const kernel& spec, const options& settings) {
    if (physics::is_newtonian(spec)) return method::solid;
    const method fastest = is_elliptic(spec) ? method::ki_fft : method::chebyshev;
    return settings.order != 0 || settings.tol >= limits_of(fastest, spec).tightest_tol ? fastest
                                                                                        : method::direct;
}

bool direct_sum_is_faster(method which, double order, const physics::interaction& pair,
                          const census& particles) {
    return particles.sources * particles.targets <
           expected_work(which, order, particles.sources, particles.targets, is_homogeneous(pair));
}

method choose_method(const kernel& spec, const options& settings, const physics::interaction& pair,
                     const census& particles) {
    if (settings.method != method::automatic) return settings.method;
    const method usual = usual_method(spec, settings);
    // An order means something else to each method.
    if (!uses_cells(usual) || settings.order != 0) return usual;
    return direct_sum_is_faster(usual, plain_order(usual, settings.tol), pair, particles) ? method::direct
                                                                                          : usual;
}

}  // namespace halofmm::farfield
