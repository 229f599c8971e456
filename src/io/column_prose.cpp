#include "src/io/column_prose.hpp"

#include <algorithm>
#include <array>
#include <functional>
#include <optional>
#include <set>
#include <string>
#include <vector>

#include "src/io/column_words.hpp"
#include "src/io/fields.hpp"
#include "src/io/strings.hpp"

namespace halofmm::io {
namespace {

constexpr std::string_view column_cues =
    "column columns col cols fields format layout order ordering row rows";

/// A word of a comment, and the column that it may stand for.
struct mention {
    std::string word{};
    std::optional<std::size_t> place{};
    bool certain = false;  ///< it is the column's name, and does not just suggest it
    bool coordinate = false;
};

using mentions = std::vector<mention>;

mention mention_of(const std::string& word, const names& order) {
    std::string column = likeness_of(word);
    if (is_among(word, "r pos position positions coordinates coords location xyz")) column = "x";
    if (is_among(word, "vel velocity velocities")) column = "vx";
    if (is_among(word, "force forces")) column = "fx";
    if (is_among(word, "strength strengths circulation gamma") && std::ranges::count(order, "gx") > 0)
        column = "gx";
    const auto place = std::ranges::find(order, column);
    if (place == order.end()) return {word};
    return {word, place - order.begin(), meaning_of(word) == column, is_among(column, "x y z")};
}

/// Whether a column's name means something else between these texts: "total mass", "in m", "x = 0", "--x".
bool is_quantity_or_unit(const std::string& word, std::string_view before, std::string_view after) {
    const auto follows = [&](std::string_view text) { return trimmed(before).ends_with(text); };
    const names next = words_in(after.substr(0, 32));
    const bool has_value =
        trimmed(after).starts_with('=') && !next.empty() && (is_digit(next[0][0]) || is_unit(next[0]));
    const bool metres = word == "m" && (follows(" in") || follows("/"));
    const bool flag = before.ends_with(" -") || before.ends_with(" --");
    constexpr std::array openings{"total",     "unit",      "equal",     "centre of",
                                  "center of", "sorted by", "ordered by"};
    return has_value || metres || flag || std::ranges::any_of(openings, follows);
}

/// The length of a unit in brackets at the start of `text`, or 0.
std::size_t bracketed_unit_length(std::string_view text) {
    const std::size_t open = text.find_first_not_of(" \t");
    if (open == std::string_view::npos || (text[open] != '(' && text[open] != '[')) return 0;
    const std::size_t close = text.substr(0, 64).find_first_of(")]");
    if (close == std::string_view::npos) return 0;
    const names inside = words_in(text.substr(0, close));
    return std::ranges::any_of(inside, [](const std::string& word) { return is_among(word, "x y z"); })
               ? 0
               : close;
}

/// Every word, but for numbers, units in brackets, and those that only join the items of a list.
mentions mentions_in(std::string_view comment, const names& order) {
    const std::string lower = lower_case(comment);
    const std::string_view text = lower;
    const auto in_word = [](char c) { return is_letter(c) || is_digit(c) || c == '_'; };
    mentions found;
    for (std::size_t start = 0, end = 0; start < text.size(); start = std::max(end, start + 1)) {
        end = std::find_if_not(text.begin() + start, text.end(), in_word) - text.begin();
        const std::string word(text.substr(start, end - start));
        if (word.empty() || is_digit(word[0]) || is_among(word, "the and then followed by first last"))
            continue;
        const bool other = is_quantity_or_unit(word, text.substr(0, start), text.substr(end));
        found.push_back(other ? mention{word} : mention_of(word, order));
        if (found.back().place) end += bracketed_unit_length(text.substr(end));
    }
    return found;
}

/// Each column counts where it is first named, by its own name if at all. A complete list starts anew.
bool out_of_order(const mentions& said, std::size_t columns) {
    std::set<std::size_t> certain;
    for (const mention& one : said) {
        if (one.place && one.certain) certain.insert(*one.place);
    }
    std::set<std::size_t> seen;
    for (const mention& one : said) {
        if (!one.place || (!one.certain && certain.contains(*one.place))) continue;
        if (seen.insert(*one.place).second && *one.place < *seen.rbegin()) return true;
        if (seen.size() == columns) seen.clear();
    }
    return false;
}

bool spells_out_coordinates(const mentions& said) {
    std::set<std::string> words;
    for (const mention& one : said) {
        if (one.coordinate) words.insert(one.word);
    }
    return words.size() >= 3 || words.contains("xyz");
}

bool is_bare_list(const mentions& said) {
    return std::ranges::all_of(said, [](const mention& one) {
        return one.place || is_among(one.word, "id index type vel velocity velocities");
    });
}

/// What a sentence says of the order: all that follows a word like "columns", else only a list of x, y and z
/// with the names around it.
mentions listed_in(mentions said) {
    if (is_bare_list(said)) return said;
    const bool of_units = !said.empty() && is_among(said[0].word, "unit units");
    const bool spelled_out = !of_units && spells_out_coordinates(said);
    bool announced = false;
    mentions listed;
    for (std::size_t i = 0; i < said.size(); ++i) {
        announced = announced || is_among(said[i].word, column_cues);
        const bool near = said[i].coordinate || (i + 1 < said.size() && said[i + 1].coordinate);
        if (announced || (spelled_out && (said[i].certain || near))) listed.push_back(said[i]);
    }
    return listed;
}

/// As in "id, position", where the strength is missing and something else has its place.
bool lists_another_column(const mentions& said) {
    const auto is_other = [](const mention& one) { return is_among(one.word, "id index type radius"); };
    const auto adjoin = [&](const mention& a, const mention& b) {
        return (is_other(a) && b.coordinate) || (a.coordinate && is_other(b));
    };
    return std::ranges::none_of(said, [](const mention& one) { return one.place && !one.coordinate; }) &&
           std::ranges::adjacent_find(said, adjoin) != said.end();
}

/// The places, from 0, that a clause such as "column 2", "columns 2-4" or "comes first" may mean.
std::set<std::size_t> places_named(const names& words, std::size_t columns) {
    const names ordinals{"first", "second", "third", "fourth", "last"};
    const auto is_number = [&](std::size_t i) {
        return i < words.size() && is_digit(words[i][0]) && words[i].size() <= 2;
    };
    for (std::size_t i = 0; i < words.size(); ++i) {
        const bool numbered =
            is_among(words[i], "column col") || (is_among(words[i], "columns cols") && is_number(i + 2));
        if (numbered && is_number(i + 1)) return {std::stoul(words[i + 1]) - 1, std::stoul(words[i + 1])};
        if (is_number(i) && i + 2 < words.size() && is_among(words[i + 1], "st nd rd th") &&
            is_among(words[i + 2], "column col field"))
            return {std::stoul(words[i]) - 1};
        const std::size_t ordinal = std::ranges::find(ordinals, words[i]) - ordinals.begin();
        if (ordinal < ordinals.size() &&
            (i + 1 == words.size() || is_among(words[i + 1], "column col field")))
            return {words[i] == "last" ? columns - 1 : ordinal};
    }
    return {};
}

/// As in "the mass is in column 1".
bool misplaces_a_column(std::string_view comment, const names& order) {
    for (std::size_t start = 0, end = 0; start < comment.size(); start = end + 1) {
        end = std::min(comment.find_first_of(",;", start), comment.size());
        const std::string_view clause = comment.substr(start, end - start);
        const auto places = places_named(words_in(clause), order.size());
        if (places.empty()) continue;
        const mentions said = mentions_in(clause, order);
        const auto fits = [&](const mention& one) {
            if (!one.place) return false;
            const bool ends_row =
                !one.certain && one.coordinate && *one.place + 3 == order.size();  // "positions last"
            return places.contains(*one.place) || (ends_row && places.contains(order.size() - 1));
        };
        if (std::ranges::any_of(said, [](const mention& one) { return one.place.has_value(); }) &&
            std::ranges::none_of(said, fits))
            return true;
    }
    return false;
}

/// As in "Xgal Ygal Zgal", "P_0 P_1 P_2" and "[kpc] [kpc] [kpc]": alike but for the axis, if that.
bool are_components(std::string_view a, std::string_view b, std::string_view c) {
    if (a.empty() || a.size() != b.size() || a.size() != c.size() || is_digit(a[0]) || parse_number(a))
        return false;
    const std::size_t at = std::ranges::mismatch(a, b).in1 - a.begin();
    if (at == a.size()) return a == c && (a[0] == '[' || a[0] == '(' || is_unit(a));
    return is_among(std::string{a[at], b[at], c[at]}, "xyz 012 123") && a.substr(0, at) == c.substr(0, at) &&
           a.substr(at + 1) == b.substr(at + 1) && a.substr(at + 1) == c.substr(at + 1);
}

/// Whether a comment has an item for each column and a vector among them, but none where x, y and z are due.
/// That needs no knowledge of the names.
bool misplaces_a_vector(std::string_view comment, const names& order) {
    const std::string lower = lower_case(comment);
    const std::size_t x = std::ranges::find(order, "x") - order.begin();
    return std::ranges::any_of(separators, [&](char separator) {
        const names items = bracketed_fields(lower, separator);
        if (items.size() != order.size()) return false;
        std::set<std::size_t> starts;
        for (std::size_t i = 0; i + 3 <= items.size(); ++i) {
            if (are_components(items[i], items[i + 1], items[i + 2])) starts.insert(i);
        }
        return !starts.empty() && !starts.contains(x);
    });
}

/// As in "Msun pc pc pc".
bool misplaces_a_unit(std::string_view comment, const names& order) {
    const names words = words_in(comment);
    if (words.size() != order.size() || !std::ranges::all_of(words, is_unit)) return false;
    const auto mass = std::ranges::find_if(words, is_mass_unit);
    return mass != words.end() && order[mass - words.begin()] != "q";
}

/// A list may run down the lines, as bare names or with each name at the start of its description. Returns
/// its first line.
const placed_line* misordered_down_the_lines(std::span<const placed_line> comments, const names& order) {
    const placed_line* first = nullptr;
    mentions bare;
    mentions leading;
    for (const placed_line& comment : comments) {
        const mentions said = mentions_in(comment.text, order);
        if (is_bare_list(said)) bare.insert(bare.end(), said.begin(), said.end());
        leading.insert(leading.end(), said.begin(), std::ranges::find_if_not(said, &mention::certain));
        if (first == nullptr && bare.size() + leading.size() > 0) first = &comment;
    }
    const bool misordered = out_of_order(bare, order.size()) ||
                            (spells_out_coordinates(leading) && out_of_order(leading, order.size()));
    return misordered ? first : nullptr;
}

/// A list may also give each column a record of some lines, as FITS, PLY and YAML do. The lines that name x,
/// y and z are then evenly spaced, and so are those of their neighbours.
const placed_line* misordered_in_records(std::span<const placed_line> comments, const names& order) {
    constexpr std::size_t longest_record = 8;
    mentions sole;
    for (const placed_line& comment : comments) {
        mentions said = mentions_in(comment.text, order);
        std::erase_if(said, [](const mention& one) { return !one.place; });
        const bool agree =
            std::ranges::adjacent_find(said, std::not_equal_to{}, &mention::place) == said.end();
        sole.push_back(!said.empty() && agree ? said.front() : mention{});
    }
    for (std::size_t step = 1; step <= longest_record; ++step) {
        for (std::size_t i = step; i + 2 * step < sole.size(); ++i) {
            const mentions axes{sole[i], sole[i + step], sole[i + 2 * step]};
            const bool listed_below = i + 3 * step < sole.size() && sole[i + 3 * step].place;
            if (spells_out_coordinates(axes) && !listed_below &&
                out_of_order({sole[i - step], sole[i]}, order.size()))
                return &comments[i - step];
        }
    }
    return nullptr;
}

}  // namespace

const placed_line* first_against(const names& order, std::span<const placed_line> comments) {
    for (const placed_line& comment : comments) {
        const mentions listed = listed_in(mentions_in(comment.text, order));
        if (out_of_order(listed, order.size()) || (order.size() > 3 && lists_another_column(listed)) ||
            misplaces_a_column(comment.text, order) || misplaces_a_unit(comment.text, order) ||
            misplaces_a_vector(comment.text, order))
            return &comment;
    }
    const placed_line* list = misordered_down_the_lines(comments, order);
    return list != nullptr ? list : misordered_in_records(comments, order);
}

bool lists_columns_against(const names& order, std::string_view comment) {
    const mentions said = mentions_in(comment, order);
    const auto cue =
        std::ranges::find_if(said, [](const mention& one) { return is_among(one.word, column_cues); });
    const auto first = std::ranges::find_if(cue, said.end(), &mention::certain);
    const mentions list(first, std::ranges::find_if_not(first, said.end(), &mention::certain));
    return list.size() > 3 && out_of_order(list, order.size());
}

}  // namespace halofmm::io
