#include "src/io/array_columns.hpp"

#include <algorithm>
#include <array>

#include "src/io/column_words.hpp"
#include "src/io/lines.hpp"
#include "src/io/strings.hpp"

namespace halofmm::io {
namespace {

/// Names that only an array has. Above a text table, the plurals are mostly words of a remark.
struct array_alias {
    std::string_view meaning;
    std::string_view aliases;
};

constexpr std::array scalar_aliases{
    array_alias{"q", "masses charges"},
    array_alias{"type", "types"},
};

constexpr std::array vector_aliases{
    array_alias{"pos", "x xyz positions"},
    array_alias{"vel", "velocities vels"},
    array_alias{"gamma", "strengths gammas alphas"},
    array_alias{"force", "forces"},
};

std::string unaliased(const std::string& name, std::span<const array_alias> aliases) {
    const std::string meaning = meaning_of(name);
    for (const array_alias& alias : aliases) {
        if (is_among(meaning, alias.aliases)) return std::string(alias.meaning);
    }
    return name;
}

names vector_components(const std::string& name) {
    const std::string stem = meaning_of(unaliased(as_ascii(name), vector_aliases));
    if (stem.empty()) return names(3);  // as for "particle", which may be any table
    if (is_among(stem, "d dipole dipoles")) return {"dx", "dy", "dz"};
    return {meaning_of(stem + "_x"), meaning_of(stem + "_y"), meaning_of(stem + "_z")};
}

/// A component of an array.
struct array_place {
    std::size_t array;
    std::size_t component;
};

struct offered_columns {
    names columns;
    std::vector<array_place> places;
};

/// Names that the file gives to columns are taken as they are. The others may be spelled as in a header.
offered_columns columns_by_name(const column_request& request, const std::vector<stored_array>& arrays) {
    offered_columns offered;
    names meanings;
    for (std::size_t a = 0; a < arrays.size(); ++a) {
        const stored_array& array = arrays[a];
        const std::string name = as_ascii(array.name);
        const auto offer = [&](std::size_t component, const std::string& shown, const std::string& meaning) {
            offered.columns.push_back(shown);
            offered.places.push_back({a, component});
            meanings.push_back(meaning);
        };
        if (!array.columns.empty()) {
            for (std::size_t c = 0; c < array.width; ++c)
                offer(c, array.columns[c], canonical_name(array.columns[c]));
        } else if (array.width == 3) {
            const std::string stem = name.substr(0, name.find_first_of("(["));  // a unit would hide the axis
            for (std::size_t c = 0; c < 3; ++c)
                offer(c, std::string(trimmed(stem)) + '_' + "xyz"[c], vector_components(name)[c]);
        } else if (array.width == 1) {
            offer(0, name, meaning_of(unaliased(name, scalar_aliases)));
        }
    }
    offered.columns = with_canonical_names(offered.columns, meanings, request);
    return offered;
}

/// Positions of shape (3, N) would otherwise be called missing.
void refuse_misshapen_vector(const input_file& file, const column_request& request,
                             const std::vector<stored_array>& arrays, const names& offered) {
    for (const stored_array& array : arrays) {
        const names components = vector_components(array.name);
        if (array.width < 2 || array.width == 3 || count_wanted(request, components) < 3) continue;
        if (count_wanted({components}, offered) == 3) continue;
        file.refuse(excerpt(array.name) + " has " + counted(array.rows, "row") + " of " +
                    std::to_string(array.width) + " numbers, not a row of 3 for each particle");
    }
}

bool is_lone_table(const std::vector<stored_array>& arrays) {
    const auto has_columns = [](const stored_array& array) { return array.width > 0; };
    if (std::ranges::count_if(arrays, has_columns) != 1) return false;
    const stored_array& lone = *std::ranges::find_if(arrays, has_columns);
    return lone.name.empty() || (lone.width > 1 && lone.columns.empty() && !holds_coordinates(lone));
}

array_place place_among(const std::vector<stored_array>& arrays, std::size_t component) {
    std::size_t array = 0;
    for (; component >= arrays[array].width; ++array) component -= arrays[array].width;
    return {array, component};
}

array_choice choose_by_place(const input_file& file, const column_request& request,
                             const std::vector<stored_array>& arrays) {
    std::size_t width = 0;
    for (const stored_array& array : arrays) width += array.width;
    const column_choice chosen = choose_array_columns(file, request, width);
    array_choice choice{chosen.empty_table(), 0, std::vector<std::vector<component_use>>(arrays.size())};
    for (std::size_t column = 0; column < chosen.places.size(); ++column) {
        const auto [array, component] = place_among(arrays, chosen.places[column]);
        choice.uses[array].push_back({component, column});
    }
    return choice;
}

/// Single columns first, then whole arrays.
names names_not_used(const std::vector<stored_array>& arrays, const array_choice& choice) {
    names columns;
    names others;
    for (std::size_t a = 0; a < arrays.size(); ++a) {
        const names& own = arrays[a].columns;
        if (own.empty() && choice.uses[a].empty())
            (arrays[a].width == 1 ? columns : others).push_back(as_ascii(arrays[a].name));
        for (std::size_t c = 0; c < own.size(); ++c) {
            if (std::ranges::count(choice.uses[a], c, &component_use::component) == 0)
                columns.push_back(own[c]);
        }
    }
    columns.insert(columns.end(), others.begin(), others.end());
    return columns;
}

array_choice choose_by_name(const input_file& file, const column_request& request,
                            const std::vector<stored_array>& arrays, const std::string& format) {
    const offered_columns offered = columns_by_name(request, arrays);
    refuse_misshapen_vector(file, request, arrays, offered.columns);
    const column_choice chosen =
        choose_fixed_columns(file, request, offered.columns, format, "; see --columns");
    array_choice choice{{chosen.columns}, 0, std::vector<std::vector<component_use>>(arrays.size())};
    for (std::size_t column = 0; column < chosen.places.size(); ++column) {
        const auto [array, component] = offered.places[chosen.places[column]];
        choice.uses[array].push_back({component, column});
    }
    choice.share.passed_over = names_not_used(arrays, choice);
    return choice;
}

}  // namespace

std::size_t width_of_shape(const std::vector<std::int64_t>& shape) {
    constexpr std::int64_t most_columns = 1 << 16;
    if (shape.size() == 1) return 1;
    return shape.size() == 2 && shape[1] <= most_columns ? static_cast<std::size_t>(shape[1]) : 0;
}

bool holds_coordinates(const stored_array& array) {
    if (array.width == 3) return vector_components(array.name)[0] == "x";
    return array.width == 1 && is_among(meaning_of(array.name), "x y z");
}

array_choice choose_among_arrays(const input_file& file, const column_request& request,
                                 const std::vector<stored_array>& arrays, const std::string& format) {
    array_choice choice = !request.given.empty() || is_lone_table(arrays)
                              ? choose_by_place(file, request, arrays)
                              : choose_by_name(file, request, arrays, format);
    const stored_array* first = nullptr;
    for (std::size_t a = 0; a < arrays.size(); ++a) {
        if (choice.uses[a].empty()) continue;
        std::ranges::sort(choice.uses[a], {}, &component_use::component);
        if (first == nullptr) first = &arrays[a];
        choice.rows = first->rows;
        if (arrays[a].rows == choice.rows) continue;
        file.refuse(excerpt(arrays[a].name) + " has " + counted(arrays[a].rows, "row") + ", but " +
                    excerpt(first->name) + " has " + std::to_string(choice.rows));
    }
    return choice;
}

}  // namespace halofmm::io
