#include "src/farfield/tuning.hpp"

#include <cmath>
#include <cstdlib>

namespace halofmm::farfield {
double knob(const char* name, double fallback) {
    const char* v = std::getenv(name);
    return v ? std::atof(v) : fallback;
}
namespace {

constexpr double tightest_float_tol = 5e-7;

/// The order that a pair of leaves needs on average, if its expansions converge like the powers of 1/reach.
double leaf_pair_order(double digits, double reach) {
    return 1.5 + knob("K_LO", 0.75) * digits / std::log10(reach);
}

}  // namespace

tuning::tuning(double tol, int chosen_leaf_size) : near_float_error(tol >= tightest_float_tol ? tol / 2 : 0) {
    const double digits = -std::log10(tol);
    leaf_size = chosen_leaf_size > 0 ? chosen_leaf_size
                                     : static_cast<std::uint32_t>(knob("K_LEAF", 64 + 2.5 * digits * digits));
    rule.reach = knob("K_REACH", 2.0);
    const auto work = [&](double reach) {
        return translation_work(static_cast<int>(std::lround(leaf_pair_order(digits, reach))),
                                near_float_error > 0);
    };
    typical_translation = work(1.5 * rule.reach);
    // Two leaves are far from where a translation is cheaper than their direct sum.
    for (std::size_t bits = 0; bits < rule.leaf_reach.size(); ++bits) {
        const double direct = std::ldexp(knob("K_DIRECT", 1.0), static_cast<int>(bits)) * pair_work();
        double reach = knob("K_MINREACH", 1.8);
        while (reach < 100 && work(reach) > direct) reach *= 1.02;
        rule.leaf_reach[bits] = reach;
    }
}

int tuning::multipole_order(double error) const {
    const double order = knob("K_P0", 2.5) + knob("K_P1", 0.93) * std::log(error) / -std::log(rule.reach);
    return static_cast<int>(std::min<double>(std::ceil(order), highest_order));
}

}  // namespace halofmm::farfield
