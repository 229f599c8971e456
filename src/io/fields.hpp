// A line's fields, and the numbers in them.
#pragma once

#include <algorithm>
#include <array>
#include <optional>
#include <string>
#include <string_view>
#include <vector>

namespace halofmm::io {

/// As a separator: any run of spaces and tabs.
constexpr char blanks = ' ';

/// In order of preference. A comma comes late because it may be a decimal mark.
constexpr std::array separators{';', '\t', '|', ',', blanks};

/// The first of the separators that score highest.
template <class Score>
char best_separator(Score score) {
    return *std::ranges::max_element(separators, {}, score);
}

/// The text of a line that is a comment: one that starts with #, %, ! or //.
std::optional<std::string_view> comment_text(std::string_view line);

/// Replaces `fields` with those of `line`, without blanks and quotes around them and without a trailing
/// comment. A line of separators alone has none. Returns false if a quote stays open.
bool split_fields(std::string_view line, char separator, std::vector<std::string_view>& fields);

/// The same, without the empty fields that trailing separators leave.
std::vector<std::string_view> fields_of(std::string_view line, char separator);

/// The same, but a separator within brackets, as in "[km / s]", ends no field.
std::vector<std::string> bracketed_fields(std::string_view line, char separator);

/// Reads all of `field` as C or Fortran print a number, or with a decimal comma. NaN and infinity count.
std::optional<double> parse_number(std::string_view field);

/// How many fields of `line` are numbers.
std::size_t count_numbers(std::string_view line, char separator);

/// Throws bad_line, which names the column, unless `field` is a finite number.
double finite_number(std::string_view field, std::string_view column);

}  // namespace halofmm::io
