#include "src/io/columns.hpp"

#include <algorithm>

#include "src/io/column_words.hpp"
#include "src/io/lines.hpp"
#include "src/io/strings.hpp"

namespace halofmm::io {
namespace {

std::vector<std::size_t> places_of(const std::string& name, const names& found) {
    const std::string sought = canonical_name(name);
    std::vector<std::size_t> places;
    for (std::size_t i = 0; i < found.size(); ++i) {
        if (canonical_name(found[i]) == sought) places.push_back(i);
    }
    return places;
}

std::size_t count_found(const names& sought, const names& found) {
    return std::ranges::count_if(sought,
                                 [&](const std::string& name) { return !places_of(name, found).empty(); });
}

/// `source` says where the names come from, and `advice` what to do about a missing one.
column_choice match(const input_file& file, const column_request& request, const names& found,
                    const std::string& source, const std::string& advice = "") {
    const auto refuse = [&](const std::string& fault) {
        file.refuse(source + " " + excerpt(joined(found, ",")) + " " + fault);
    };
    column_choice chosen;
    const auto take = [&](const names& group, const std::string& if_missing) {
        for (const auto& name : group) {
            const auto places = places_of(name, found);
            const std::string shown = canonical_name(name) == "q" ? "q (or m, mass, charge)" : name;
            if (places.empty()) refuse(("has no column " + shown).append(if_missing));
            if (places.size() > 1) refuse("has more than one column " + shown + "; keep one with --columns");
            chosen.columns.push_back(name);
            chosen.places.push_back(places.front());
        }
    };
    take(request.wanted, advice);
    for (const names& group : request.optional) {
        if (count_found(group, found) > 0) take(group, ", though " + joined(group) + " go together" + advice);
    }
    for (std::size_t place = 0; place < found.size(); ++place) {
        if (std::ranges::count(chosen.places, place) == 0) chosen.passed_over.push_back(found[place]);
    }
    return chosen;
}

column_choice match_by_place(const input_file& file, const column_request& request, const names& layout) {
    column_choice chosen = match(file, request, layout, "the layout");
    chosen.by_place = true;
    return chosen;
}

/// The wanted columns with each selection of the optional groups, the earlier groups first.
std::vector<names> array_layouts(const column_request& request) {
    std::vector<names> layouts{request.wanted};
    for (const names& group : request.optional) {
        for (names layout : std::vector(layouts)) {
            layout.insert(layout.end(), group.begin(), group.end());
            layouts.push_back(layout);
        }
    }
    return layouts;
}

/// The user may spell names as a header may.
names respelled(names given, const column_request& request) {
    std::ranges::transform(given, given.begin(), as_ascii);
    return with_canonical_names(std::move(given), request);
}

column_choice choose_unnamed(const input_file& file, const column_request& request,
                             const std::vector<names>& layouts, std::size_t width) {
    const std::string has = "has " + counted(static_cast<std::int64_t>(width), "column");
    if (request.given.size() > width) {
        file.refuse(has + ", but --columns names " + std::to_string(request.given.size()));
    }
    if (!request.given.empty()) return match(file, request, respelled(request.given, request), "--columns");
    names expected;
    for (const names& layout : layouts) {
        if (layout.size() == width) return match_by_place(file, request, layout);
        expected.push_back("the " + counted(std::ssize(layout), "column") + ' ' + joined(layout));
    }
    if (request.also_unnamed.size() == width)
        return match_by_place(file, request, respelled(request.also_unnamed, request));
    std::string advice = width > request.wanted.size() ? "; name them with --columns" : "";
    const std::vector<names> likely = array_layouts(request);
    if (const auto fit = std::ranges::find(likely, width, [](const names& layout) { return layout.size(); });
        fit != likely.end())
        advice += ", such as " + joined(*fit, ",");
    file.refuse(has + " without names, not " + joined(expected, " or ") + advice);
}

}  // namespace

std::string canonical_name(std::string_view name) {
    std::string lower = lower_case(trimmed(name.substr(0, name.find_first_of("(["))));
    return lower == "m" || lower == "mass" || lower == "charge" ? "q" : lower;
}

std::size_t count_wanted(const column_request& request, const names& found) {
    return count_found(request.wanted, found);
}

// Text gets no optional columns by their place: "id m x y z vx vy vz" would pass for "x y z m vx vy vz eps".
column_choice choose_columns(const input_file& file, const column_request& request, const names& header,
                             std::size_t width) {
    if (header.empty() || !request.given.empty())
        return choose_unnamed(file, request, {request.wanted}, width);
    return match(file, request, header, "the header", "; see --columns");
}

column_choice choose_array_columns(const input_file& file, const column_request& request, std::size_t width) {
    const bool by_place = request.also_unnamed.empty();
    return choose_unnamed(file, request,
                          by_place ? array_layouts(request) : std::vector<names>{request.wanted}, width);
}

column_choice choose_fixed_columns(const input_file& file, const column_request& request,
                                   const names& offered, const std::string& format,
                                   const std::string& advice) {
    if (!request.given.empty()) file.refuse(format + " has fixed columns; leave out --columns");
    return match(file, request, offered, format + " with the columns", advice);
}

}  // namespace halofmm::io
