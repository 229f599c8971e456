#include "src/io/fields.hpp"

#include <algorithm>
#include <array>
#include <charconv>
#include <cmath>
#include <cstdlib>
#include <string>

#include "src/io/lines.hpp"
#include "src/io/strings.hpp"

namespace halofmm::io {
namespace {

/// A spreadsheet's failed cell starts with # too, but its row must not vanish as a comment.
bool is_failed_cell(std::string_view text) {
    constexpr std::array marks{"#N/A", "#DIV/0!", "#VALUE!", "#REF!", "#NUM!", "#NAME?", "#NULL!"};
    return std::ranges::any_of(marks, [&](const char* mark) { return text.starts_with(mark); });
}

/// The place of the quote that closes the one at `text[0]`. A doubled quote stands for itself.
std::size_t closing_quote(std::string_view text) {
    std::size_t at = text.find(text[0], 1);
    while (at < text.size() - 1 && text[at + 1] == text[0]) at = text.find(text[0], at + 2);
    return at;
}

std::string_view unquoted(std::string_view field) {
    const bool quoted =
        field.size() >= 2 && (field[0] == '"' || field[0] == '\'') && field.back() == field[0];
    return quoted ? trimmed(field.substr(1, field.size() - 2)) : field;
}

/// Where the field ends whose unquoted part starts at `from`.
std::size_t field_end(std::string_view line, std::size_t from, char separator) {
    if (separator != blanks) return std::min(line.find(separator, from), line.size());
    while (from < line.size() && !is_blank(line[from])) ++from;
    return from;
}

/// The forms that from_chars does not read are rewritten into one that it does.
std::optional<double> parse_unusual_number(std::string_view field) {
    if (field.starts_with('+') && !field.starts_with("+-")) field.remove_prefix(1);
    if (field.ends_with(',')) return std::nullopt;  // a separator
    std::array<char, 128> text{};
    if (field.size() >= text.size()) return std::nullopt;
    char* const end = std::ranges::transform(field, text.data(), [](char c) {
                          return c == ',' ? '.' : c == 'D' || c == 'd' ? 'e' : c;
                      }).out;

    double value = 0;
    const auto [stop, fault] = std::from_chars(text.data(), end, value);
    if (stop != end || fault == std::errc::invalid_argument) return std::nullopt;
    if (fault == std::errc::result_out_of_range) return std::strtod(text.data(), nullptr);  // 0 or infinite
    return value;
}

}  // namespace

std::optional<std::string_view> comment_text(std::string_view line) {
    line = trimmed(line);
    const bool marked = line.starts_with('%') || line.starts_with('!') || line.starts_with("//") ||
                        (line.starts_with('#') && !is_failed_cell(line));
    if (!marked) return std::nullopt;
    return line.substr(std::min(line.find_first_not_of("#%!/"), line.size()));
}

bool split_fields(std::string_view line, char separator, std::vector<std::string_view>& fields) {
    fields.clear();
    const auto is_padding = [&](char c) { return is_blank(c) && (separator == blanks || c != separator); };
    for (bool more = true; more;) {
        while (!line.empty() && is_padding(line[0])) line.remove_prefix(1);
        if (separator == blanks && (line.empty() || (line[0] == '#' && !is_failed_cell(line)))) break;

        const std::size_t quoted = line.starts_with('"') ? closing_quote(line) : 0;
        if (quoted == std::string_view::npos) return false;
        const std::size_t end = field_end(line, quoted, separator);
        const std::size_t mark = line.substr(0, end).find('#', quoted);
        const bool comment = mark != std::string_view::npos && mark > 0 && is_blank(line[mark - 1]);
        fields.push_back(unquoted(trimmed(line.substr(0, comment ? mark : end))));
        more = !comment && end < line.size();
        if (more) line.remove_prefix(end + 1);
    }
    if (std::ranges::all_of(fields, [](std::string_view field) { return field.empty(); })) fields.clear();
    return true;
}

std::vector<std::string_view> fields_of(std::string_view line, char separator) {
    std::vector<std::string_view> fields;
    split_fields(line, separator, fields);
    while (!fields.empty() && fields.back().empty()) fields.pop_back();
    return fields;
}

std::vector<std::string> bracketed_fields(std::string_view line, char separator) {
    std::vector<std::string> found;
    std::ptrdiff_t depth = 0;
    for (const std::string_view field : fields_of(line, separator)) {
        (depth > 0 ? found.back().append(1, separator) : found.emplace_back()).append(field);
        depth = std::max<std::ptrdiff_t>(depth + open_brackets(field), 0);
    }
    return found;
}

std::optional<double> parse_number(std::string_view field) {
    double value = 0;
    const char* const end = field.data() + field.size();
    const auto [stop, fault] = std::from_chars(field.data(), end, value);
    return stop == end && fault == std::errc{} ? value : parse_unusual_number(field);
}

std::size_t count_numbers(std::string_view line, char separator) {
    return std::ranges::count_if(fields_of(line, separator),
                                 [](std::string_view field) { return parse_number(field).has_value(); });
}

double finite_number(std::string_view field, std::string_view column) {
    const auto value = parse_number(field);
    if (value && std::isfinite(*value)) return *value;
    if (field.empty()) throw bad_line(std::string(column) + " is empty");
    throw bad_line(std::string(column) + " is " + excerpt(field) + ", not a " + (value ? "finite " : "") +
                   "number");
}

}  // namespace halofmm::io
