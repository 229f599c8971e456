#include "src/io/header_lines.hpp"

#include <algorithm>
#include <map>
#include <optional>
#include <string>
#include <utility>

#include "src/io/column_words.hpp"
#include "src/io/fields.hpp"
#include "src/io/strings.hpp"

namespace halofmm::io {
namespace {

/// Reads a column's number from the front of `text`, and leaves what follows: "1:", "1.", "(1)", "$1=",
/// "Column 1 -" or "1st column:" before a name. Leaves `text` alone if there is none.
std::optional<int> take_column_number(std::string_view& text) {
    const auto span_of = [](std::string_view rest, std::string_view characters) {
        return std::min(rest.find_first_not_of(characters), rest.size());
    };
    std::string_view rest = text;
    const std::size_t letters = std::ranges::find_if_not(rest, is_letter) - rest.begin();
    if (letters > 0 && !is_among(lower_case(rest.substr(0, letters)), "column col field"))
        return std::nullopt;
    rest.remove_prefix(letters);
    rest.remove_prefix(span_of(rest.substr(0, 4), letters > 0 ? ". ([#$" : " ([#$"));

    const std::string_view digits = rest.substr(0, span_of(rest, "0123456789"));
    rest.remove_prefix(digits.size());
    constexpr std::size_t ordinal = std::string_view("st column").size();
    const std::string suffix = lower_case(rest.substr(0, ordinal));
    if (suffix.ends_with(" column") && is_among(suffix.substr(0, 2), "st nd rd th"))
        rest.remove_prefix(suffix.size());
    const std::size_t marks = span_of(rest, " \t)]:=.-_>\"'");
    if (digits.empty() || digits.size() > 3 || marks == 0 || marks == rest.size() || !is_letter(rest[marks]))
        return std::nullopt;
    text = rest.substr(marks);
    return std::stoi(std::string(digits));
}

/// Without a label, as in "columns: x y" and "ITEM: ATOMS x y". A label of several words must say no more
/// than that, for "converted from: m x y z" does not describe this file.
std::string_view without_label(std::string_view whole) {
    std::string_view line = trimmed(whole);
    if (take_column_number(line)) return whole;
    if (line.starts_with("ITEM: ATOMS")) return line.substr(std::string_view("ITEM: ATOMS").size());
    const std::size_t end = line.find_first_of(":=");
    if (end == std::string_view::npos) return whole;
    const names words = words_in(line.substr(0, end));
    const bool announces = std::ranges::all_of(words, [](const std::string& word) {
        return is_among(word,
                        "the data file table column columns cols fields names order format variables are");
    });
    const bool one_word = line.find_first_of(" \t,;|") == end + 1 && line[end] == ':' &&
                          !is_among(meaning_of(line.substr(0, end)), "q x y z");
    return one_word || (announces && is_letter(line[0])) ? line.substr(end + 1) : whole;
}

/// Without brackets around the whole, as Python prints a list.
std::string_view without_brackets(std::string_view line) {
    const std::string_view list = trimmed(line);
    const bool enclosed = list.size() > 2 && open_brackets(list.substr(0, 1)) == 1 &&
                          list.find(list[0] == '(' ? ')' : ']') == list.size() - 1;
    return enclosed ? list.substr(1, list.size() - 2) : line;
}

/// A unit stays with its name though it stands apart, as in "x [km / s]" and "x / pc". Brackets before the
/// first name hold a remark.
names listed_names(std::string_view line, char separator) {
    if (separator != blanks) return bracketed_fields(line, separator);
    names found;
    for (std::string& field : bracketed_fields(line, blanks)) {
        if (!found.empty() && (field.find_first_of("([{/") == 0 || found.back().ends_with('/'))) {
            found.back() += ' ' + field;
        } else if (field.find_first_of("([") != 0) {
            found.push_back(std::move(field));
        }
    }
    return found;
}

/// By their numbers.
using numbered_names = std::map<int, std::string>;

/// The name at the start of a column's description.
std::string_view name_in_description(std::string_view text) {
    for (const char* end : {"  ", "\t", " - ", ":", ",", ";", "|", "=", "\""})
        text = text.substr(0, text.find(end));
    return trimmed(text);
}

/// Adds the names of a line that starts with a column's number. Prose may start with a number too, so a name
/// gives way only to a wanted one.
void add_numbered_names(std::string_view line, const column_request& request, numbered_names& found) {
    line = trimmed(line);
    for (auto number = take_column_number(line); number;) {
        const std::string_view description = line;
        std::optional<int> next;
        std::size_t length = 0;
        for (std::ptrdiff_t depth = 0; !next && length < description.size(); ++length) {
            depth += open_brackets(description.substr(length, 1));
            line = description.substr(length + 1);
            if (depth == 0 && description.substr(length, 1).find_first_of(" \t,;|") == 0)
                next = take_column_number(line);
        }
        const std::string name(name_in_description(description.substr(0, length)));
        if (!found.contains(*number) || count_wanted(request, {meaning_of(name)}) > 0) found[*number] = name;
        number = next;
    }
}

/// From 0, or else from 1, as far as the numbers run on or the names are wanted. None unless three are.
names in_order_of_numbers(const numbered_names& numbered, const column_request& request) {
    const int first = numbered.contains(0) ? 0 : 1;
    names found;
    for (const auto& [number, name] : numbered) {
        if (number - first > std::ssize(found) && count_suggested(request, {name}) == 0) continue;
        found.resize(number - first, std::string(unnamed_column));
        found.push_back(name);
    }
    found = with_canonical_names(std::move(found), request);
    return count_suggested(request, found) >= 3 ? found : names{};
}

/// None unless every name ends with a number of its own, as in "x(0)", "x:1" and "x=1", and they run on.
numbered_names numbered_behind(const names& listed) {
    numbered_names found;
    for (const std::string& name : listed) {
        const std::size_t mark = name.find_last_of("([:=");
        const names number = mark == std::string::npos ? names{} : words_in(name.substr(mark));
        if (number.size() != 1 || !is_digit(number[0][0]) || number[0].size() > 3) return {};
        found[std::stoi(number[0])] = name.substr(0, mark);
    }
    const bool run_on = !found.empty() && found.size() == listed.size() && found.begin()->first <= 1 &&
                        found.rbegin()->first - found.begin()->first + 1 == std::ssize(found);
    return run_on ? found : numbered_names{};
}

}  // namespace

names header_names(std::string_view line, const column_request& request) {
    line = without_label(line);
    numbered_names numbered;
    add_numbered_names(line, request, numbered);
    if (names found = in_order_of_numbers(numbered, request); !found.empty()) return found;

    const auto split_at = [&](char separator) {
        const names listed = listed_names(without_brackets(line), separator);
        const names found = in_order_of_numbers(numbered_behind(listed), request);
        return found.empty() ? with_canonical_names(listed, request) : found;
    };
    // A header need not have the separator of the rows.
    return split_at(best_separator([&](char separator) {
        const names found = split_at(separator);
        const std::size_t wanted = count_wanted(request, found);
        return std::pair(wanted, wanted > 1 ? 0 : found.size());
    }));
}

std::optional<table_header> find_legend(std::span<const placed_line> lines, const column_request& request) {
    numbered_names numbered;
    std::int64_t first = 0;
    for (const placed_line& line : lines) {
        if (numbered.empty()) first = line.position.line;
        add_numbered_names(without_label(line.text), request, numbered);
    }
    names columns = in_order_of_numbers(numbered, request);
    if (columns.empty()) return std::nullopt;
    return table_header{first, std::move(columns), true};
}

bool looks_like_header(const names& found, const column_request& request) {
    return count_wanted(request, found) >= 2 || (found.size() >= 3 && count_wanted(request, {found[0]}) == 1);
}

bool reads_as_prose(const names& found) {
    return std::ranges::any_of(found, [](const std::string& name) {
        return parse_number(name) ||
               is_among(lower_case(name), "= the in of on is are and with then for from columns");
    });
}

std::size_t count_plain_names(std::string_view line, const column_request& request) {
    const auto count = [&](char separator) {
        const auto fields = fields_of(line, separator);
        return count_wanted(request, {fields.begin(), fields.end()});
    };
    return count(best_separator(count));
}

}  // namespace halofmm::io
