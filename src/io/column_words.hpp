// The words by which people and programs name columns.
#pragma once

#include <cstddef>
#include <string>
#include <string_view>

#include "src/io/columns.hpp"

namespace halofmm::io {

/// Whether a word in lower case is a unit of mass, or any unit that a table of particles may have.
bool is_mass_unit(std::string_view word);
bool is_unit(std::string_view word);

/// The canonical name of the column that `name` certainly stands for: "q" for "M/Msun" and "stellar mass",
/// "x" for "x_[pc]" and "pos_x". For other names, their words without the unit.
std::string meaning_of(std::string_view name);

/// The column that `name` suggests, as "mvir", "xc" and "pos2" do. That is enough to confirm an order of
/// columns or to cast doubt on it, but not to choose one.
std::string likeness_of(std::string_view name);

/// How many of the wanted columns the names suggest.
std::size_t count_suggested(const column_request& request, names header);

/// `header` with the requested columns under names that canonical_name knows. A group that it already has by
/// such names is left alone, so "x y z m M/Msun" has one mass.
names with_canonical_names(names header, const column_request& request);

/// The same, for a caller that knows more of the names' `meanings`.
names with_canonical_names(names header, names meanings, const column_request& request);

}  // namespace halofmm::io
