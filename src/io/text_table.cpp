#include "src/io/text_table.hpp"

#include <algorithm>
#include <array>
#include <charconv>
#include <limits>

#include "src/io/fields.hpp"
#include "src/io/frames.hpp"
#include "src/io/header_lines.hpp"
#include "src/io/lines.hpp"
#include "src/io/strings.hpp"
#include "src/io/text_layout.hpp"

namespace halofmm::io {
namespace {

/// A comma in a number may be a decimal mark or, as in 1,234, group digits. It is a decimal mark if the table
/// has no decimal points and one of its commas at least cannot be the other kind.
class decimal_marks {
public:
    void note(std::string_view number, std::int64_t line) {
        if (first_[point] == none && number.find('.') != std::string_view::npos) first_[point] = line;
        if (first_[certain_comma] != none || number.find(',') == std::string_view::npos) return;
        first_[comma] = std::min(first_[comma], line);
        if (!may_group_digits(number)) first_[certain_comma] = line;
    }

    /// Collective. The noted lines were counted from `first_line`.
    void check(MPI_Comm comm, const input_file& file, std::int64_t first_line) {
        for (auto& line : first_) line = line == none ? none : line + first_line;
        MPI_Allreduce(MPI_IN_PLACE, first_.data(), kinds, MPI_INT64_T, MPI_MIN, comm);
        if (first_[comma] == none) return;
        if (first_[point] != none) {
            file.refuse(first_[comma], "has a comma in a number, but line " + std::to_string(first_[point]) +
                                           " has a point; use one decimal mark and do not group digits");
        }
        if (first_[certain_comma] == none) {
            file.refuse(first_[comma],
                        "a comma as in 1,234 may be a decimal mark or group digits; use points");
        }
    }

    /// In any rank's share, once checked.
    [[nodiscard]] bool has_points() const { return first_[point] != none; }

private:
    static bool may_group_digits(std::string_view number) {
        if (!is_digit(number.front())) number.remove_prefix(1);
        const std::size_t at = number.find(',');
        return at >= 1 && at <= 3 && number.front() != '0' && number.size() == at + 4 &&
               std::ranges::all_of(number.substr(at + 1), is_digit);
    }

    enum { point, comma, certain_comma, kinds };
    static constexpr auto none = std::numeric_limits<std::int64_t>::max();
    std::array<std::int64_t, kinds> first_{none, none, none};
};

/// A spreadsheet's row of sums looks like a particle but for its label.
void refuse_summary(const std::vector<std::string_view>& fields) {
    constexpr std::array labels{"total", "totals", "subtotal", "grand total", "sum", "mean", "average"};
    for (std::string_view field : fields) {
        if (field.size() < 3 || !is_letter(field[0])) continue;
        if (field.ends_with(':')) field.remove_suffix(1);
        if (std::ranges::count(labels, lower_case(field)) == 0) continue;
        throw bad_line("a row labelled " + excerpt(field) + " is no particle; remove it, or put # before it");
    }
}

/// Leaves `fields` empty for a blank line.
void split_row(std::string_view line, const text_layout& layout, std::vector<std::string_view>& fields) {
    if (!split_fields(line, layout.separator, fields)) throw bad_line("a quote is not closed");
    while (fields.size() > layout.width && fields.back().empty()) fields.pop_back();
    if (fields.empty() || fields.size() == layout.width) return;
    throw bad_line("has " + counted(std::ssize(fields), "field") + ", not " + std::to_string(layout.width) +
                   ": " + excerpt(line));
}

/// Whether a line that is no row is one that frames start with: a header, a count, or an item of LAMMPS.
bool may_start_frame(std::string_view line, const column_request& request) {
    const names words = words_in(line);
    return (words.size() == 1 && words[0] == trimmed(line) && is_digit(words[0][0])) ||
           line.starts_with("ITEM:") || count_wanted(request, header_names(line, request)) >= 3;
}

void check_count(MPI_Comm comm, const input_file& file, const stated_count& count, const table& share) {
    const std::int64_t rows = sum_over(comm, static_cast<std::int64_t>(share.rows()));
    if (rows == count.rows) return;
    file.refuse(count.line, "announces " + counted(count.rows, "particle") + ", but the file has " +
                                counted(rows, "row") + "; if that number is no count, put # before it");
}

[[noreturn]] void throw_with_advice(const bad_line& fault, std::string_view line,
                                    const column_request& request) {
    throw bad_line(fault.what() + (may_start_frame(line, request)
                                       ? std::string("; if a second frame starts here, ") + one_frame_advice
                                       : ""));
}

}  // namespace

void check_text_start(const input_file& start, const column_request& request) {
    const auto layout = find_layout_in_start(start, request);
    if (!layout) return;
    std::vector<std::string_view> fields;
    for_each_whole_line(start, layout->first_row, [&](std::string_view line) {
        if (comment_text(line)) return;
        try {
            split_row(line, *layout, fields);
            for (std::size_t c = 0; c < layout->chosen.places.size() && !fields.empty(); ++c)
                finite_number(fields[layout->chosen.places[c]], layout->chosen.columns[c]);
        } catch (const bad_line& fault) {
            throw_with_advice(fault, line, request);
        }
    });
}

table read_text_table(MPI_Comm comm, const input_file& file, const column_request& request) {
    text_layout layout;
    together(comm, [&] { layout = find_layout(file, request); });

    table share = layout.chosen.empty_table();
    decimal_marks marks;
    frame_watch frames(layout, request);
    std::vector<std::string_view> fields;
    std::int64_t lines = 0;
    const auto take_row = [&](std::string_view line) {
        split_row(line, layout, fields);
        if (fields.empty()) return;
        if (layout.width > share.width()) refuse_summary(fields);
        for (std::size_t c = 0; c < share.width(); ++c) {
            const std::string_view field = fields[layout.chosen.places[c]];
            share.values.push_back(finite_number(field, share.columns[c]));
            marks.note(field, lines);
        }
        frames.note_row(fields, lines);
    };
    const std::int64_t first_line = for_each_line(comm, file, layout.first_row, [&](std::string_view line) {
        try {
            const auto comment = comment_text(line);
            comment ? frames.note_comment(*comment, lines) : take_row(line);
        } catch (const bad_line& fault) {
            throw_with_advice(fault, line, request);
        }
        ++lines;
    });
    frames.check(comm, file, first_line);
    marks.check(comm, file, first_line);
    if (layout.may_start_with_header && marks.has_points()) {
        file.refuse(layout.first_row.line,
                    "0,1,2,... may number the columns; put # before it, or write 0.0 if it is a particle");
    }
    if (layout.count) check_count(comm, file, *layout.count, share);
    return share;
}

void write_csv(const output_file& file, const table& share) {
    constexpr std::size_t piece = 1 << 16;
    constexpr std::size_t longest_number = 32;
    file.write(joined(share.columns, ",") + '\n', [&](const byte_sink& sink) {
        std::vector<char> text(piece + longest_number);
        char* end = text.data();
        std::size_t column = 0;
        for (const double value : share.values) {
            end = std::to_chars(end, end + longest_number, value).ptr;
            column = column + 1 == share.width() ? 0 : column + 1;
            *end++ = column == 0 ? '\n' : ',';
            if (end < text.data() + piece) continue;
            sink({text.data(), end});
            end = text.data();
        }
        sink({text.data(), end});
    });
}

}  // namespace halofmm::io
