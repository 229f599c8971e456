// The constant of gravity in units that are given by name.
#pragma once

#include <string>

namespace halofmm::cli {

/// Whether `text` is meant as units, not as a number.
bool names_units(const std::string& text);

/// `units` are a length, a mass, and a speed or a time, such as pc-Msun-km/s, or SI or cgs. Throws
/// input_error.
double constant_of_gravity(const std::string& units);

}  // namespace halofmm::cli
