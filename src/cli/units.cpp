// G is that of CODATA 2018. The au and the parsec are those of the IAU's resolutions B2 of 2012 and 2015, the
// Sun's GM is the nominal one of its resolution B3 of 2015, and a year is a Julian one.
#include "src/cli/units.hpp"

#include <numbers>

#include <halofmm/errors.hpp>

#include "src/io/fields.hpp"
#include "src/io/strings.hpp"
#include "src/physics/option.hpp"

namespace halofmm::cli {
namespace {

constexpr double newtons_constant = 6.67430e-11;
constexpr double solar_mass = 1.3271244e20 / newtons_constant;
constexpr double astronomical_unit = 149'597'870'700;
constexpr double parsec = 648'000 / std::numbers::pi * astronomical_unit;
constexpr double day = 86'400;
constexpr double year = 365.25 * day;

/// In SI.
using unit_list = physics::choices<double>;

/// No two names differ in case alone, so case is ignored.
double size_of(std::string_view unit, const unit_list& known, const std::string& kind) {
    for (const auto& [name, size] : known) {
        if (io::lower_case(name) == io::lower_case(unit)) return size;
    }
    throw input_error(io::excerpt(unit) + " is no unit of " + kind + "; choose from " +
                      physics::all_words(known));
}

double length_of(std::string_view unit) {
    return size_of(unit,
                   {{"cm", 0.01},
                    {"m", 1},
                    {"km", 1e3},
                    {"au", astronomical_unit},
                    {"pc", parsec},
                    {"kpc", 1e3 * parsec},
                    {"Mpc", 1e6 * parsec}},
                   "length");
}

double mass_of(std::string_view unit) {
    return size_of(unit, {{"g", 1e-3}, {"kg", 1}, {"Msun", solar_mass}, {"1e10Msun", 1e10 * solar_mass}},
                   "mass");
}

double time_of(std::string_view unit) {
    return size_of(unit, {{"s", 1}, {"day", day}, {"yr", year}, {"Myr", 1e6 * year}, {"Gyr", 1e9 * year}},
                   "time (a speed is written like km/s)");
}

}  // namespace

bool names_units(const std::string& text) { return !text.empty() && io::is_letter(text.front()); }

double constant_of_gravity(const std::string& units) {
    if (io::lower_case(units) == "si") return newtons_constant;
    if (io::lower_case(units) == "cgs") return constant_of_gravity("cm-g-s");
    std::vector<std::string_view> parts;
    if (!io::split_fields(units, '-', parts) || parts.size() != 3) {
        throw input_error(io::excerpt(units) +
                          " is not a number, nor units such as pc-Msun-km/s, au-Msun-yr, SI or cgs");
    }
    const double length = length_of(parts[0]);
    const double mass = mass_of(parts[1]);
    const std::size_t slash = parts[2].find('/');
    const double speed = slash == std::string_view::npos
                             ? length / time_of(parts[2])
                             : length_of(parts[2].substr(0, slash)) / time_of(parts[2].substr(slash + 1));
    return newtons_constant * mass / (length * speed * speed);
}

}  // namespace halofmm::cli
