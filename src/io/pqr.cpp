#include "src/io/pqr.hpp"

#include <algorithm>
#include <array>
#include <limits>

#include "src/io/fields.hpp"
#include "src/io/lines.hpp"
#include "src/io/strings.hpp"

namespace halofmm::io {
namespace {

constexpr std::array atom_numbers{"x", "y", "z", "q", "radius"};

/// The length of the first number in `word`. PDB's fixed columns let numbers run together, as in
/// 12.345-100.123 and 12.3451000.123; a coordinate has three decimals there.
std::size_t first_number_length(std::string_view word) {
    const std::size_t point = word.find('.');
    if (point == std::string_view::npos) return word.size();
    const std::size_t next = std::min(word.find_first_not_of("0123456789", point + 1), word.size());
    if (next < word.size() && word[next] == '-') return next;
    return next < word.size() && word[next] == '.' && next > point + 4 ? point + 4 : word.size();
}

/// Not split_fields: quotes and # are ordinary characters in the names of atoms.
void split_atom(std::string_view line, std::vector<std::string_view>& words) {
    words.clear();
    while (!(line = trimmed(line)).empty()) {
        const std::size_t length = first_number_length(line.substr(0, line.find_first_of(" \t")));
        words.push_back(line.substr(0, length));
        line.remove_prefix(length);
    }
    const bool ends_with_element = words.back().size() <= 2 && std::ranges::all_of(words.back(), is_letter);
    if (ends_with_element) words.pop_back();
}

/// With a number missing, the residue's number would pass for x. So the word before x must be a residue's
/// number, and an x without a point must have all of record, serial, atom, residue and number before it.
bool has_all_numbers(const std::vector<std::string_view>& words) {
    if (words.size() < atom_numbers.size() + 3) return false;
    const std::size_t x = words.size() - atom_numbers.size();
    const auto has_point = [](std::string_view word) { return word.find('.') != std::string_view::npos; };
    return std::ranges::any_of(words[x - 1], is_digit) && !has_point(words[x - 1]) &&
           (has_point(words[x]) || x >= 5);
}

std::array<double, atom_numbers.size()> parse_atom(std::string_view line,
                                                   std::vector<std::string_view>& words) {
    split_atom(line, words);
    if (!has_all_numbers(words)) {
        throw bad_line("an atom must end with its residue's number and x y z charge radius");
    }
    std::array<double, atom_numbers.size()> numbers{};
    for (std::size_t c = 0; c < numbers.size(); ++c) {
        numbers[c] = finite_number(words[words.size() - numbers.size() + c], atom_numbers[c]);
    }
    return numbers;
}

/// The letters that start a line; a serial number may follow them without a blank.
std::string record_name(std::string_view line) {
    return lower_case(line.substr(0, std::ranges::find_if_not(line, is_letter) - line.begin()));
}

bool is_atom(const std::string& record) { return record == "atom" || record == "hetatm"; }

/// The first atom, if only records such as a protein's file starts with stand before it.
std::optional<std::string> first_atom(const input_file& file) {
    constexpr std::array openings{"remark", "header", "title", "compnd", "cryst", "model"};
    constexpr std::int64_t longest_preamble = 1 << 22;
    line_reader lines(file, {0, longest_preamble});
    bool opened = false;
    while (const auto line = lines.next()) {
        if (trimmed(*line).empty() || comment_text(*line)) continue;
        const std::string record = record_name(trimmed(*line));
        if (is_atom(record)) return std::string(*line);
        opened = opened || std::ranges::count(openings, record) > 0;
        if (!opened || record.empty()) break;
    }
    return std::nullopt;
}

bool has_pdb_columns(std::string_view atom) {
    constexpr std::size_t occupancy_point = 57;
    constexpr std::size_t factor_point = 63;
    constexpr std::size_t end = 66;
    return atom.size() >= end && atom[occupancy_point] == '.' && atom[factor_point] == '.' &&
           (atom.size() == end || is_blank(atom[end]));
}

/// The words before an atom's numbers.
std::string atom_label(const std::vector<std::string_view>& words) {
    return joined({words.begin(), words.end() - atom_numbers.size()});
}

/// Empty if the file starts otherwise than usual.
std::string first_atom_label(const input_file& file) {
    try {
        const auto atom = first_atom(file);
        if (!atom) return {};
        std::vector<std::string_view> words;
        parse_atom(*atom, words);
        return atom_label(words);
    } catch (const bad_line&) {
        return {};  // it is refused in its turn
    }
}

/// Empty for a blank line or a comment.
std::string record_in(std::string_view line) {
    if (line.empty() || comment_text(line)) return {};
    std::string record = record_name(line);
    if (record.empty()) throw bad_line(excerpt(line) + " is no PQR record");
    return record;
}

column_choice choose_in_pqr(const input_file& file, const column_request& request) {
    return choose_fixed_columns(file, request, {atom_numbers.begin(), atom_numbers.end()}, "a PQR file");
}

/// A second model starts with a second MODEL record, or with the first atom again after an END or ENDMDL.
/// Other atoms after an END may be another molecule of the same system. Lines count from 0 within a share.
class model_watch {
public:
    explicit model_watch(std::string first_label) : first_label_(std::move(first_label)) {}

    void note_record(const std::string& record, std::int64_t line) {
        if (record == "model" && models_.size() < 2) models_.push_back(line);
        if (record == "end" || record == "endmdl") first_end_ = std::min(first_end_, line);
    }

    void note_atom(const std::vector<std::string_view>& words, std::int64_t line) {
        if (atom_label(words) == first_label_) repeats_.push_back(line);
    }

    /// Collective.
    void check(MPI_Comm comm, const input_file& file, std::int64_t first_line) const {
        const auto earliest = [&](std::int64_t line) {
            if (line != none) line += first_line;
            MPI_Allreduce(MPI_IN_PLACE, &line, 1, MPI_INT64_T, MPI_MIN, comm);
            return line;
        };
        const auto first_after = [&](const std::vector<std::int64_t>& lines, std::int64_t start) {
            const auto next = std::ranges::upper_bound(lines, start - first_line);
            return earliest(next == lines.end() ? none : *next);
        };
        const std::int64_t second_model = first_after(models_, first_after(models_, 0));
        const std::int64_t line = std::min(second_model, first_after(repeats_, earliest(first_end_)));
        if (line == none) return;
        file.refuse(line, "the second of several models starts here, and they would overlap; keep one");
    }

private:
    static constexpr auto none = std::numeric_limits<std::int64_t>::max();

    std::string first_label_;
    std::vector<std::int64_t> models_;
    std::vector<std::int64_t> repeats_;
    std::int64_t first_end_ = none;
};

}  // namespace

bool starts_as_pqr(const input_file& file) {
    try {
        const auto atom = first_atom(file);
        if (!atom) return false;
        if (has_pdb_columns(*atom))
            file.refuse("looks like a PDB file, which has no charges; if it is PQR, name it *.pqr");
        std::vector<std::string_view> words;
        parse_atom(*atom, words);
        return true;
    } catch (const bad_line&) {
        return false;
    }
}

void check_pqr_start(const input_file& start, const column_request& request) {
    choose_in_pqr(start, request);
    std::vector<std::string_view> words;
    for_each_whole_line(start, {}, [&](std::string_view line) {
        if (is_atom(record_in(trimmed(line)))) parse_atom(trimmed(line), words);
    });
}

table read_pqr(MPI_Comm comm, const input_file& file, const column_request& request) {
    const column_choice chosen = choose_in_pqr(file, request);

    table share{chosen.columns};
    std::vector<std::string_view> words;
    std::string first_label;
    together(comm, [&] { first_label = first_atom_label(file); });
    model_watch models(first_label);
    std::int64_t lines = 0;
    const std::int64_t first_line = for_each_line(comm, file, {}, [&](std::string_view line) {
        const std::int64_t number = lines++;
        line = trimmed(line);
        const std::string record = record_in(line);
        if (record.empty()) return;
        if (!is_atom(record)) return models.note_record(record, number);
        const auto numbers = parse_atom(line, words);
        models.note_atom(words, number);
        for (const std::size_t place : chosen.places) share.values.push_back(numbers[place]);
    });

    models.check(comm, file, first_line);
    if (sum_over(comm, std::ssize(share.values)) == 0) file.refuse("holds no ATOM or HETATM record");
    return share;
}

}  // namespace halofmm::io
