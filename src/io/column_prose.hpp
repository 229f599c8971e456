// What comments that cannot be read as a header still say about the order of the columns.
#pragma once

#include <span>
#include <string_view>

#include "src/io/lines.hpp"
#include "src/io/table.hpp"

namespace halofmm::io {

/// The first comment that evidently puts the columns in another `order`, given by canonical names, or null.
/// "mass, position" does, and "masses in Msun, positions in pc" does not.
const placed_line* first_against(const names& order, std::span<const placed_line> comments);

/// Whether a comment announces the columns and lists them in another order, as in "the columns are m, x, y,
/// z".
bool lists_columns_against(const names& order, std::string_view comment);

}  // namespace halofmm::io
