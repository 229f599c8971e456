#include "src/io/frames.hpp"

#include <algorithm>
#include <array>
#include <limits>

#include "src/io/collective.hpp"
#include "src/io/column_words.hpp"
#include "src/io/fields.hpp"
#include "src/io/header_lines.hpp"
#include "src/io/strings.hpp"

namespace halofmm::io {
namespace {

/// Two blank lines end a block of data in gnuplot.
constexpr std::int64_t lines_across_gap = 3;

/// What a comment says of the moment that it describes, as in "snapshot at t = 0.5" and "12 Myr".
struct time_stamp {
    explicit time_stamp(std::string_view comment) {
        for (std::string& word : words_in(comment)) {
            // Digits, and the letter of an exponent, continue a number.
            const bool numeric =
                is_digit(word[0]) || (word == "e" && !words.empty() && is_digit(words.back()[0]));
            if (numeric && !words.empty() && is_digit(words.back()[0])) {
                words.back() += '.' + word;
            } else if (!is_among(word, "at of is no nr num number the")) {
                words.push_back(std::move(word));
            }
        }
        for (std::size_t i = 0; i < words.size(); ++i) {
            if (!is_digit(words[i][0])) continue;
            const bool named =
                i > 0 && (is_among(words[i - 1], clocks) || (i == 1 && is_among(words[0], counters)));
            const bool timed = i + 1 < words.size() && is_among(words[i + 1], units);
            const bool named_with_unit =
                i > 1 && is_among(words[i - 2], clocks) && is_among(words[i - 1], units);
            if (named || timed || named_with_unit) values.push_back(words[i]);
        }
    }

    /// Whether it says little else, or leads with a word that leaves no doubt.
    [[nodiscard]] bool stands_alone() const {
        const auto others = std::ranges::count_if(words, [](const std::string& word) {
            return !is_digit(word[0]) && !is_among(word, clocks) && !is_among(word, units);
        });
        const auto names_frame = [](const std::string& word) { return is_among(word, "frame snapshot"); };
        const bool dated = !values.empty() && is_among(words[0], clocks);
        return (others <= 1 && (dated || std::ranges::any_of(words, names_frame))) ||
               (dated && is_among(words[0], "time frame snapshot"));
    }

    /// Whether it is like `earlier`, but for the time.
    [[nodiscard]] bool follows(const time_stamp& earlier) const {
        const auto alike = [](const std::string& a, const std::string& b) {
            return a == b || (is_digit(a[0]) && is_digit(b[0]));
        };
        if (!values.empty() && !earlier.values.empty())
            return values != earlier.values && alike(words[0], earlier.words[0]);
        return speaks_of_time() && words != earlier.words && std::ranges::equal(words, earlier.words, alike);
    }

    [[nodiscard]] bool speaks_of_time() const {
        return !values.empty() ||
               std::ranges::any_of(words, [](const std::string& word) { return is_among(word, clocks); });
    }

    static constexpr std::string_view clocks =
        "t time tphys tnow step istep nstep timestep frame snapshot snap iteration iter cycle epoch age "
        "redshift output dump tau jd mjd";
    /// These count frames only at the start of a comment.
    static constexpr std::string_view counters =
        "a n npart it run model configuration config realization realisation";
    static constexpr std::string_view units = "s fs ps ns days yr kyr myr gyr";

    names words;
    names values;
};

/// How many fields `text` has if all are numbers, else 0.
std::size_t length_as_numbers(std::string_view text, char separator) {
    const std::size_t numbers = count_numbers(text, separator);
    return numbers == fields_of(text, separator).size() ? numbers : 0;
}

/// What the headings of a series have in common: "# day 1" and "# day 2", or "# initial" and "# final state".
/// Empty if the comment counts nothing, or counts the parts of a system.
std::string series_of(std::string_view comment) {
    constexpr std::string_view stages = "initial final start end before after";
    constexpr std::string_view parts =
        "part component species type group rank process processor proc task domain chunk galaxy halo disc "
        "disk "
        "bulge cluster clump binary pair star planet body particle shell sphere ring layer sheet plane plate "
        "row "
        "line cell molecule water chain residue ion electrode vortex tube filament";
    const names words = words_in(comment);
    const auto is_part = [&](const std::string& word) { return is_letter(word[0]) && is_among(word, parts); };
    if (words.empty() || std::ranges::any_of(words, is_part)) return {};
    if (is_among(words[0], stages)) return std::string(stages);
    std::string series;
    for (const std::string& word : words) {
        const bool in_number = is_digit(word[0]) || word == "e";
        if (!in_number || !series.ends_with('#')) series += is_digit(word[0]) ? "#" : word + ' ';
    }
    return series.find('#') == std::string::npos ? std::string() : series;
}

bool is_header_of_frame(const names& columns, const column_request& request) {
    return count_wanted(request, columns) == request.wanted.size() && !reads_as_prose(columns);
}

}  // namespace

frame_watch::frame_watch(const text_layout& layout, const column_request& request)
    : layout_(layout), request_(request) {
    for (const placed_line& comment : layout.comments) {
        top_comments_.emplace(trimmed(comment.text));
        if (!was_row(comment.text)) top_series_.insert(series_of(comment.text));
    }
    top_series_.erase("");
    const names& columns = layout.chosen.columns;
    if (const auto q = std::ranges::find(columns, "q", canonical_name); q != columns.end())
        strength_place_ = layout.chosen.places[q - columns.begin()];
}

void frame_watch::note_text(std::int64_t line) {
    if (first_text_ && !after_gap_ && line - last_text_ >= lines_across_gap) after_gap_ = {line, rows_};
    if (!first_text_) first_text_ = line;
    last_text_ = line;
}

void frame_watch::note_comment(std::string_view text, std::int64_t line) {
    note_text(line);
    if (heading_ || was_row(text)) return;
    if (!next_in_series_ && top_series_.contains(series_of(text))) {
        next_in_series_ = {line, rows_};
        strengths_before_series_ = strengths_;
    }
    if (!starts_frame(trimmed(text))) return;
    heading_ = {line, rows_};
    heading_text_ = trimmed(text);
}

void frame_watch::note_row(const std::vector<std::string_view>& fields, std::int64_t line) {
    note_text(line);
    if (const auto& clock = layout_.clock) {
        const bool same = fields[clock->place] == clock->first_value;
        rows_at_first_time_ += same ? 1 : 0;
        if (!same && !new_time_) new_time_ = {line, rows_};
    }
    if (strength_place_ && !top_series_.empty())
        strengths_ += std::hash<std::string_view>{}(fields[*strength_place_]);
    ++rows_;
}

bool frame_watch::was_row(std::string_view comment) const {
    return count_numbers(comment, layout_.separator) >= layout_.chosen.columns.size() &&
           fields_of(comment, layout_.separator).size() == layout_.width;
}

bool frame_watch::starts_frame(std::string_view comment) const {
    if (top_comments_.contains(comment)) return true;
    // Reading names is slow, and every row may have a comment.
    const auto has = [&](const char* axis) { return comment.find_first_of(axis) != std::string_view::npos; };
    if (has("xX") && has("yY") && has("zZ") && is_header_of_frame(header_names(comment, request_), request_))
        return true;

    const time_stamp stamp(comment);
    const std::size_t numbers = length_as_numbers(comment, blanks);  // as in "1000 0.5", a count and a time
    if (!stamp.speaks_of_time() && numbers == 0) return false;
    return stamp.stands_alone() || std::ranges::any_of(top_comments_, [&](const std::string& top) {
               return stamp.follows(time_stamp(top)) ||
                      (numbers > 0 && numbers == length_as_numbers(top, blanks));
           });
}

/// A header below the rows starts no frame, but may show that they were misread.
bool frame_watch::moves_columns(std::string_view comment) const {
    const names columns = header_names(comment, request_);
    if (!request_.given.empty() || columns.size() != layout_.width || !is_header_of_frame(columns, request_))
        return false;
    for (std::size_t c = 0; c < request_.wanted.size(); ++c) {
        if (canonical_name(columns[layout_.chosen.places[c]]) != canonical_name(request_.wanted[c]))
            return true;
    }
    return false;
}

/// Collective. The gap may begin in an earlier share.
std::optional<frame_watch::mark> frame_watch::first_after_gap(MPI_Comm comm, std::int64_t first_line) const {
    const std::int64_t last = first_text_ ? first_line + last_text_ : 0;
    std::int64_t last_before = 0;
    MPI_Exscan(&last, &last_before, 1, MPI_INT64_T, MPI_MAX, comm);
    if (rank_in(comm) > 0 && first_text_ && first_line + *first_text_ - last_before >= lines_across_gap)
        return mark{*first_text_, 0};
    return after_gap_;
}

/// Collective. Whether all rows have the strengths of those above `line`, `frames` times over. `line` holds
/// the first heading of a series, and counts from the start of this share.
bool frame_watch::strengths_recur(MPI_Comm comm, std::int64_t line, std::int64_t frames) const {
    const bool in_share = next_in_series_ && next_in_series_->line == line;
    std::array sums{in_share ? strengths_before_series_ : line > last_text_ ? strengths_ : 0, strengths_};
    MPI_Allreduce(MPI_IN_PLACE, sums.data(), sums.size(), MPI_UINT64_T, MPI_SUM, comm);
    return sums[0] * static_cast<std::uint64_t>(frames) == sums[1];
}

void frame_watch::check(MPI_Comm comm, const input_file& file, std::int64_t first_line) const {
    const std::int64_t rows = sum_over(comm, rows_);
    const std::int64_t first_row = sum_over_lower_ranks(comm, rows_);
    together(comm, [&] {
        if (!heading_) return;
        if (first_row + heading_->rows_before < rows) {
            file.refuse(first_line + heading_->line,
                        "the comment " + excerpt(heading_text_) + " starts a second frame; " +
                            one_frame_advice + ", or remove the comment if all rows are one system");
        }
        if (moves_columns(heading_text_))
            file.refuse(first_line + heading_->line,
                        "names the columns in another order; put it above the rows, or give --columns");
    });

    // The remaining signs have other uses too. They mark frames if these can be of one size.
    const auto earliest = [&](const std::optional<mark>& mine) {
        constexpr auto none = std::numeric_limits<std::int64_t>::max();
        std::array place{mine ? first_line + mine->line : none, mine ? first_row + mine->rows_before : none};
        MPI_Allreduce(MPI_IN_PLACE, place.data(), place.size(), MPI_INT64_T, MPI_MIN, comm);
        return mark{place[0], place[1]};
    };
    const auto ends_frame = [&](const mark& at) {
        return at.rows_before > 1 && at.rows_before < rows && rows % at.rows_before == 0;
    };
    const std::string second = "a second frame seems to start here, ";
    if (const mark at = earliest(first_after_gap(comm, first_line)); ends_frame(at)) {
        file.refuse(at.line, second + "after two blank lines; " + one_frame_advice +
                                 ", or remove them if all rows are one system");
    }
    if (const mark at = earliest(next_in_series_);
        ends_frame(at) && strengths_recur(comm, at.line - first_line, rows / at.rows_before)) {
        file.refuse(at.line, second + "under a comment like one at the top; " + one_frame_advice +
                                 ", or remove the comment if all rows are one system");
    }
    // Frames differ in size once particles merge or escape, but t may be a type or a temperature.
    const std::int64_t first_frame = sum_over(comm, rows_at_first_time_);
    if (const mark at = earliest(new_time_); at.rows_before == first_frame && first_frame > 1 &&
                                             (ends_frame(at) || meaning_of(layout_.clock->name) != "t")) {
        file.refuse(at.line, second + "where the column " + excerpt(layout_.clock->name) + " changes; " +
                                 one_frame_advice + ", or give --columns if all rows are one system");
    }
}

}  // namespace halofmm::io
