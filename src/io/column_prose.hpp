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

/// Whether the text has a word such as "column" or "format".
bool speaks_of_columns(std::string_view text);

}  // namespace halofmm::io
