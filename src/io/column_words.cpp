#include "src/io/column_words.hpp"

#include <algorithm>
#include <array>
#include <optional>

#include "src/io/strings.hpp"

namespace halofmm::io {
namespace {

constexpr std::string_view axis_names = "x y z";

struct vector_name {
    std::string_view prefix;  ///< of the canonical names of its components
    std::string_view stems;
};

constexpr std::array vector_names{
    vector_name{"", "r pos position coord coords coordinate coordinates points"},
    vector_name{"v", "v vel velocity"},
    vector_name{"g", "g gamma alpha strength"},
    vector_name{"f", "f force"},
};

/// Empty unless `stem` names a vector and `axis` an axis.
std::string component_name(std::string_view stem, std::string_view axis) {
    for (const auto& vector : vector_names) {
        if (is_among(stem, vector.stems) && is_among(axis, axis_names))
            return std::string(vector.prefix).append(axis);
    }
    return {};
}

/// A stem of one letter counts only before the axis: x_r and xv could be anything.
std::string component_in_any_order(std::string_view first, std::string_view second) {
    return is_among(first, axis_names) && second.size() > 1 ? component_name(second, first)
                                                            : component_name(first, second);
}

/// As in "posx" and "xvel". LAMMPS calls unwrapped coordinates xu yu zu.
std::string fused_component(std::string_view word) {
    if (is_among(word, "xu yu zu")) return {word.front()};
    const std::size_t cut = is_among(word.substr(0, 1), axis_names) ? 1 : word.size() - 1;
    return component_in_any_order(word.substr(0, cut), word.substr(cut));
}

std::string scalar_name(const std::string& words) {
    if (is_among(words, "softening softenings softening_length softening_lengths softeninglength epsilon"))
        return "eps";
    if (is_among(words, "sigmas core_size core_sizes coresize coresizes core_radius core_radii coreradius"))
        return "sigma";
    return canonical_name(words);
}

/// Whether a slash in `name` makes another quantity, as in dx/dt, x/y, q/m and M/L, and starts no unit.
bool is_ratio(std::string_view name) {
    const std::size_t slash = name.find('/');
    const names below = slash < name.find_first_of("([") ? words_in(name.substr(slash)) : names{};
    return !below.empty() &&
           (is_among(below[0], "dt x y z") ||
            (canonical_name(name.substr(0, slash)) == "q" && is_among(below[0], "m mass q l h")));
}

/// Whether `name` is a list, a sentence, a setting or a ratio, of which no word tells the meaning.
bool is_opaque(std::string_view name) {
    constexpr std::size_t longest = 200;
    return name.size() > longest || name.find_first_of(",;=") < name.find_first_of("([") || is_ratio(name);
}

/// The words of `name` that come before its unit.
names words_before_unit(std::string_view name) {
    names words = words_in(name.substr(0, name.find_first_of("([{</", 1)));
    // Alone, most single letters are subscripts: m_g is a magnitude.
    auto unit = words.end();
    for (auto word = words.end(); word - words.begin() > 1 && is_unit(*--word);) {
        if (word->size() > 1 || *word == "m") unit = word;
    }
    words.erase(unit, words.end());
    return words;
}

struct indexed_name {
    std::string stem;
    int index;
};

/// As in "x1", "pos[0]" and "Points:2".
std::optional<indexed_name> as_indexed(std::string_view name) {
    const names words = words_in(name);
    if (words.size() < 2 || !is_among(words[1], "0 1 2 3") || words_before_unit(name).size() > 2)
        return std::nullopt;
    return indexed_name{words[0] == "x" ? "pos" : words[0], words[1][0] - '0'};
}

/// An index tells the axis only among its neighbours, since it may count from 0 or from 1.
void name_indexed_components(const names& header, names& meanings) {
    for (std::size_t i = 0; i + 3 <= header.size(); ++i) {
        const auto first = as_indexed(header[i]);
        if (!first || component_name(first->stem, "x").empty()) continue;
        const auto follows = [&](int step) {
            const auto next = as_indexed(header[i + step]);
            return next && next->stem == first->stem && next->index == first->index + step;
        };
        if (!follows(1) || !follows(2)) continue;
        for (int k = 0; k < 3; ++k)
            meanings[i + k] = component_name(first->stem, axis_names.substr(2 * k, 1));
    }
}

}  // namespace

bool is_mass_unit(std::string_view word) { return is_among(word, "kg msun msol msolar solmass mo amu"); }

bool is_unit(std::string_view word) {
    return is_mass_unit(word) || is_among(word,
                                          "m cm mm um nm km au pc kpc mpc ckpc cmpc ly angstrom ang bohr "
                                          "s yr myr gyr kms h per g c e coulomb");
}

std::string meaning_of(std::string_view name) {
    if (is_opaque(name)) return lower_case(name);
    names words;
    for (const std::string& word : words_before_unit(name)) {
        const bool idle =
            is_among(word, "the of each in along component particle body object point star stellar");
        if (!idle && std::ranges::count(words, word) == 0) words.push_back(word);
    }
    const std::string component = words.size() == 1   ? fused_component(words[0])
                                  : words.size() == 2 ? component_in_any_order(words[0], words[1])
                                                      : "";
    return component.empty() ? scalar_name(joined(words, "_")) : component;
}

std::string likeness_of(std::string_view name) {
    std::string meaning = meaning_of(name);
    if (is_among(meaning, "q_re q_im") || is_opaque(name)) return meaning;
    if (const auto indexed = as_indexed(name); indexed && indexed->index > 0) {
        std::string component = component_name(indexed->stem, axis_names.substr(2 * indexed->index - 2, 1));
        if (!component.empty()) return component;
    }
    const names words = words_in(meaning);
    const auto has = [&](std::string_view list) {
        return std::ranges::any_of(words, [&](const std::string& word) { return is_among(word, list); });
    };
    if (has("log lg ln err error ratio fraction mag")) return meaning;
    if (has("re real qr qre")) return "q_re";
    if (has("im imag imaginary qi qim")) return "q_im";
    for (std::string axis : {"x", "y", "z"}) {
        if (has(axis) || has('p' + axis) || (meaning.size() == 2 && meaning[0] == axis[0])) return axis;
    }
    return has("q m mass masses masse masa massa charge charges w weight strength gm mi mp mstar msun mtot "
               "mvir")
               ? "q"
               : meaning;
}

std::size_t count_suggested(const column_request& request, names header) {
    std::ranges::transform(header, header.begin(), likeness_of);
    return count_wanted(request, header);
}

names with_canonical_names(names header, const column_request& request) {
    names meanings(header.size());
    std::ranges::transform(header, meanings.begin(), meaning_of);
    return with_canonical_names(std::move(header), std::move(meanings), request);
}

names with_canonical_names(names header, names meanings, const column_request& request) {
    name_indexed_components(header, meanings);

    const auto rename = [&](const names& group) {
        if (count_wanted({group}, header) == group.size()) return;
        for (std::size_t i = 0; i < header.size(); ++i) {
            if (canonical_name(header[i]) != meanings[i] && count_wanted({group}, {meanings[i]}) > 0)
                header[i] = meanings[i];
        }
    };
    rename(request.wanted);
    for (const names& group : request.optional) {
        // A lone v_z is passed over like any unknown column.
        if (count_wanted({group}, meanings) == group.size()) rename(group);
    }
    return header;
}

}  // namespace halofmm::io
