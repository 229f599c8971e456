// A line's fields, and the numbers in them.
#pragma once

#include <optional>
#include <string_view>
#include <vector>

namespace halofmm::io {

/// As a separator: any run of spaces and tabs.
constexpr char blanks = ' ';

/// The text of a line that is a comment: one that starts with #, %, ! or //.
std::optional<std::string_view> comment_text(std::string_view line);

/// Replaces `fields` with those of `line`, without blanks and quotes around them and without a trailing
/// comment. A line of separators alone has none. Returns false if a quote stays open.
bool split_fields(std::string_view line, char separator, std::vector<std::string_view>& fields);

/// Reads all of `field` as C or Fortran print a number, or with a decimal comma. NaN and infinity count.
std::optional<double> parse_number(std::string_view field);

/// Throws bad_line, which names the column, unless `field` is a finite number.
double finite_number(std::string_view field, std::string_view column);

}  // namespace halofmm::io
