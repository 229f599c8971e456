// The constants here are fitted to timings of the standard inputs. Time is flat around them.
#include "src/farfield/tuning.hpp"

#include <cmath>

#include "src/accuracy/constants.hpp"

namespace halofmm::farfield {
namespace {

/// The order that a pair of leaves needs on average, if its expansions converge like the powers of 1/reach.
int leaf_pair_order(double digits, double reach) {
    return static_cast<int>(std::lround(1.5 + 0.75 * digits / std::log10(reach)));
}

}  // namespace

double pair_cost(const kernel& spec, kernels::profile radial) {
    // A pair of nodes costs far more if it has widths. Three channels share each distance, and algebraic
    // cores gain most from expansions.
    if (!std::holds_alternative<vortex>(spec)) return kernels::has_width(radial) ? 0.42 : 1;
    return radial == kernels::profile::singular ? 0.5 : radial == kernels::profile::blob ? 0.42 : 0.7;
}

tuning::tuning(double tol, int chosen_leaf_size, double pair_cost)
    : float_tol(tol >= accuracy::tightest_float_tol ? tol : 0),
      pair_work(pair_cost * (float_tol > 0 ? 0.5 : 1)) {
    const double digits = -std::log10(tol);
    // Near pairs in double gain nothing from float, while translations do.
    const double split_gain = float_tol > 0 ? 1 : 0.8;
    const double even = chosen_leaf_size > 0
                            ? chosen_leaf_size
                            : split_gain * (88 + 2.8 * digits * digits) / std::sqrt(pair_cost);
    best_population = best_share * std::floor(even);
    // Where leaves differ, the sparse ones cost more beside cheap pairs, and take most of the memory.
    const bool has_cheap_pairs = chosen_leaf_size == 0 && float_tol > 0 && pair_cost == 1;
    leaf_size = static_cast<std::uint32_t>((has_cheap_pairs ? 1.4 : 1) * even);
    // A lower reach means fewer pairs, but a higher order for every multipole.
    const double inner_reach = std::clamp(1.7 + digits / 30, 1.8, 2.0);
    const auto work = [&](double at_reach) {
        return translation_work(leaf_pair_order(digits, at_reach), float_tol > 0);
    };
    typical_translation = work(1.5 * inner_reach);
    // A leaf is far from where a translation is cheaper than the direct sum.
    double reach = inner_reach - 0.2;
    for (std::size_t classes = rule.reach.size(); classes-- > 0;) {
        const double direct = 1.2 * std::exp2(0.5 * static_cast<double>(classes)) * pair_work;
        while (reach < 100 && work(reach) > direct) reach *= 1.02;
        rule.reach[classes] = reach;
    }
    rule.reach.back() = inner_reach;
    multipole_order = static_cast<int>(
        std::ceil(3.4 + 0.83 * digits / std::log10(inner_reach) + 0.7 * std::max(digits - 6, 0.0)));
}

}  // namespace halofmm::farfield
