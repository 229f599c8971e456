#include "src/io/text_layout.hpp"

#include <algorithm>
#include <optional>
#include <string>
#include <utility>

#include "src/io/column_words.hpp"
#include "src/io/comment_header.hpp"
#include "src/io/fields.hpp"
#include "src/io/header_lines.hpp"
#include "src/io/strings.hpp"

namespace halofmm::io {
namespace {

/// The lines down to the first row.
struct preamble {
    /// The header that is no comment.
    std::optional<table_header> header;
    /// Without their marks. Those that hold no word and no number are left out.
    std::vector<placed_line> comments;
    /// The first line below any header that is no comment.
    std::optional<placed_line> first_text;
    /// The first such line with a number in it.
    std::optional<placed_line> first_numbers;
    std::optional<stated_count> count;
    /// The offset behind the last line that was looked at.
    std::int64_t end = 0;
};

char separator_of_row(std::string_view line) {
    return best_separator([&](char separator) {
        const std::size_t numbers = count_numbers(line, separator);
        return std::pair(numbers, numbers > 0 ? 0 : fields_of(line, separator).size());
    });
}

/// As in "km/s", "m^3/s", "1e10 M_sun" and "metres".
bool names_unit(std::string_view field) {
    names words = words_in(field);
    const bool starts_as_number =
        !field.empty() && is_digit(field[0]) && !field.starts_with("1e") && !field.starts_with("10");
    std::erase_if(words, [](const std::string& word) { return is_digit(word[0]); });
    const auto is_part = [](const std::string& word) {
        return is_unit(word) ||
               is_among(word,
                        "meter meters metre metres kilogram kilograms parsec parsecs angstroms sun sol solar "
                        "earth l t n ft length code nbody unit units none unitless dimensionless");
    };
    // Å arrives as question marks.
    return !starts_as_number && !parse_number(field) &&
           (words.empty() ? field == "??" : std::ranges::all_of(words, is_part));
}

/// As in "---- ----", "[pc],[pc],Msun" and "m m m 1". A row with faulty numbers must not pass for one.
bool is_rule_or_units(std::string_view line) {
    if (line.find_first_not_of("-=+|: \t") == std::string_view::npos)
        return line.find("---") != std::string_view::npos || line.find("===") != std::string_view::npos;
    const auto is_bracketed = [](std::string_view field) {
        const bool enclosed =
            field.size() >= 2 && open_brackets(field.substr(0, 1)) == 1 && open_brackets(field) == 0;
        return enclosed &&
               (field == "[-]" || std::ranges::any_of(words_in(field), [](const std::string& word) {
                    return is_letter(word[0]) && !is_among(word, "e d nan inf");
                }));
    };
    const std::size_t numbers = count_numbers(line, separator_of_row(line));
    const auto is_its_unit = [&](const std::string& field) {
        return names_unit(field) || is_bracketed(field) || (field == "-" && numbers == 0);
    };
    return numbers < 3 && std::ranges::any_of(separators, [&](char separator) {
               return std::ranges::count_if(bracketed_fields(line, separator), is_its_unit) >= 3;
           });
}

class preamble_scanner {
public:
    preamble_scanner(const column_request& request, preamble& found) : request_(request), found_(found) {}

    /// Returns false once `line` is certainly a row.
    bool take(const placed_line& line) {
        if (const auto comment = comment_text(line.text)) {
            take_comment({line.position, std::string(*comment)});
            return true;
        }
        if (line.text.find_first_not_of(" \t,;|\"") == std::string::npos) return true;
        if (trimmed(line.text).starts_with("sep=")) return true;  // a hint for Excel

        if (!found_.first_text && is_rule_or_units(line.text) && has_header()) return true;
        if (!found_.first_text && !found_.header && !found_.count && take_count(line)) return true;

        const char separator = separator_of_row(line.text);
        const std::size_t numbers = count_numbers(line.text, separator);
        if (numbers < 3 && take_header(line)) return true;
        if (!found_.first_text) found_.first_text = line;
        if (!found_.first_numbers && numbers > 0) found_.first_numbers = line;
        // A title may hold a few numbers among its words.
        const bool may_be_title =
            request_.given.empty() && 2 * numbers < fields_of(line.text, separator).size() && !has_header();
        return (numbers < 3 || may_be_title) && ++other_lines_ < most_title_lines;
    }

private:
    static constexpr int most_title_lines = 100;

    [[nodiscard]] bool has_header() const {
        return found_.header || !possible_headers(found_.comments, request_).empty();
    }

    bool take_count(const placed_line& line) {
        const auto fields = fields_of(line.text, separator_of_row(line.text));
        const auto rows = fields.size() == 1 ? parse_count(fields[0]) : std::nullopt;
        if (rows) found_.count = {line.position.line, *rows};
        return rows.has_value();
    }

    /// Of several, the last that names the most wanted columns.
    bool take_header(const placed_line& line) {
        names columns = header_names(line.text, request_);
        if (!looks_like_header(columns, request_)) return false;
        if (found_.header && count_wanted(request_, columns) < count_wanted(request_, found_.header->columns))
            return false;
        found_.header = {line.position.line, std::move(columns)};
        found_.first_text = found_.first_numbers = std::nullopt;
        return true;
    }

    void take_comment(const placed_line& comment) {
        if (found_.first_numbers || words_in(comment.text).empty()) return;
        // Rows that are commented out may be many.
        if (std::ssize(found_.comments) >= most_title_lines &&
            count_numbers(comment.text, separator_of_row(comment.text)) >= 3)
            return;
        found_.comments.push_back(comment);
        const bool below_title = found_.first_text && !found_.header;
        if (below_title && looks_like_header(header_names(comment.text, request_), request_))
            found_.first_text.reset();
    }

    const column_request& request_;
    preamble& found_;
    int other_lines_ = 0;
};

preamble read_preamble(const input_file& file, const column_request& request) {
    preamble found;
    preamble_scanner scanner(request, found);
    line_reader lines(file, {0, file.size()});
    text_position at;
    try {
        for (; const auto line = lines.next(); at = {lines.offset(), at.line + 1}) {
            if (!scanner.take({at, std::string(*line)})) break;
        }
    } catch (const bad_line& fault) {
        file.refuse(at.line, fault.what());
    }
    found.end = lines.offset();
    return found;
}

bool counts_from_zero(std::vector<std::string_view> fields) {
    std::erase(fields, "");  // above an index
    for (std::size_t i = 0; i < fields.size(); ++i) {
        if (fields[i] != std::to_string(i)) return false;
    }
    return true;
}

struct row_shape {
    char separator;
    std::size_t width;
};

/// `named` columns have names.
row_shape shape_of(std::string_view row, std::size_t named, const column_request& request) {
    // Tabs may align the columns rather than separate them.
    char separator = separator_of_row(row);
    const std::size_t expected = named > 0 ? named : request.wanted.size();
    if (separator == '\t' && fields_of(row, '\t').size() > expected &&
        fields_of(row, blanks).size() == expected) {
        separator = blanks;
    }

    // Empty fields at the end of the row are columns only if they have names.
    std::vector<std::string_view> fields;
    split_fields(row, separator, fields);
    return {separator, std::max(fields_of(row, separator).size(), std::min(named, fields.size()))};
}

/// The names of the columns of `row`, or none.
names header_above(const placed_line& row, const input_file& file, const column_request& request,
                   const preamble& top) {
    const auto width_for = [&](const names& columns) {
        return shape_of(row.text, columns.size(), request).width;
    };
    if (top.header) {
        const names& columns = top.header->columns;
        if (width_for(columns) == columns.size()) return columns;
        file.refuse(row.position.line, "has " +
                                           counted(static_cast<std::int64_t>(width_for(columns)), "field") +
                                           ", but line " + std::to_string(top.header->line) + " names " +
                                           counted(std::ssize(columns), "column") + "; see --columns");
    }
    std::size_t width = width_for({});
    for (const table_header& header : possible_headers(top.comments, request)) {
        const bool has_all = count_wanted(request, header.columns) == request.wanted.size();
        if (has_all && width_for(header.columns) == header.columns.size()) width = header.columns.size();
    }
    return header_in_comments(file, top.comments, request, width);
}

std::optional<clock_column> find_clock(const names& header, std::string_view row, char separator) {
    const auto fields = fields_of(row, separator);
    for (std::size_t i = 0; i < std::min(header.size(), fields.size()); ++i) {
        if (is_among(meaning_of(header[i]), "t time step timestep frame snapshot snap iteration"))
            return clock_column{header[i], i, std::string(fields[i])};
    }
    return std::nullopt;
}

/// The layout of a table whose first row is `row`.
text_layout layout_of_rows(const input_file& file, const column_request& request, const preamble& top,
                           const placed_line& row) {
    const names header = request.given.empty() ? header_above(row, file, request, top) : names{};
    const auto [separator, width] =
        shape_of(row.text, std::max(header.size(), request.given.size()), request);
    if (header.empty() && request.given.empty() && width < request.wanted.size()) {
        file.refuse(row.position.line, "has " + counted(static_cast<std::int64_t>(width), "column") +
                                           " without names, not " + joined(request.wanted) +
                                           "; if that line is no particle, put # before it");
    }
    const bool may_start_with_header = !top.header && separator != blanks &&
                                       counts_from_zero(fields_of(row.text, separator)) &&
                                       possible_headers(top.comments, request).empty();
    return {row.position,
            separator,
            width,
            choose_columns(file, request, header, width),
            may_start_with_header,
            top.comments,
            find_clock(header, row.text, separator)};
}

text_layout layout_without_rows(const input_file& file, const column_request& request, const preamble& top) {
    const auto headers = top.header ? std::vector{*top.header} : possible_headers(top.comments, request);
    if (headers.empty()) file.refuse("holds no particles");
    const auto score = [&](const table_header& header) { return count_wanted(request, header.columns); };
    const names& columns = std::ranges::max_element(headers.rbegin(), headers.rend(), {}, score)->columns;
    return {{file.size(), 1}, ',', columns.size(), choose_columns(file, request, columns, columns.size())};
}

text_layout layout_below(const preamble& top, const input_file& file, const column_request& request) {
    const bool unknown_header_allowed = !request.given.empty() && !top.header;
    const auto& row = unknown_header_allowed ? top.first_numbers : top.first_text;
    if (!row) return layout_without_rows(file, request, top);
    if (!top.header && parse_number(trimmed(row->text)))
        file.refuse(row->position.line, excerpt(row->text) + " is a single number; put # before it");
    if (!top.header && count_numbers(row->text, separator_of_row(row->text)) < 2) {
        file.refuse(row->position.line, excerpt(row->text) +
                                            " is neither a row of numbers nor a header with " +
                                            joined(request.wanted) +
                                            "; name the columns with --columns, or put # before a title");
    }
    return layout_of_rows(file, request, top, *row);
}

}  // namespace

text_layout find_layout(const input_file& file, const column_request& request) {
    const preamble top = read_preamble(file, request);
    text_layout layout = layout_below(top, file, request);
    if (!top.header) layout.count = top.count;  // above a header it may as well be a title, such as a year
    return layout;
}

std::optional<text_layout> find_layout_in_start(const input_file& start, const column_request& request) {
    const preamble top = read_preamble(start, request);
    if (top.end == start.size()) return std::nullopt;
    return layout_below(top, start, request);
}

}  // namespace halofmm::io
