#include "src/io/columns.hpp"

#include <algorithm>

#include "src/io/strings.hpp"

namespace halofmm::io {
namespace {

std::vector<std::size_t> places_of(const std::string& name, const names& found) {
    std::vector<std::size_t> places;
    for (std::size_t i = 0; i < found.size(); ++i) {
        if (canonical_name(found[i]) == name) places.push_back(i);
    }
    return places;
}

/// `source` says where the names come from.
std::vector<std::size_t> match(const input_file& file, const column_request& request, const names& found,
                               const std::string& source) {
    const auto refuse = [&](const std::string& fault) {
        file.refuse(source + " " + excerpt(joined(found, ",")) + " " + fault);
    };
    for (const auto& name : request.unsupported) {
        if (places_of(name, found).empty()) continue;
        refuse("has a column " + name + ", but dipoles are not supported; to leave them out, name the " +
               "columns with --columns and give theirs as _");
    }
    std::vector<std::size_t> result;
    for (const auto& name : request.wanted) {
        const auto places = places_of(name, found);
        const std::string shown = name == "q" ? "q (or m, mass, charge)" : name;
        if (places.empty())
            refuse("has no column " + shown + (request.given.empty() ? "; see --columns" : ""));
        if (places.size() > 1) refuse("has more than one column " + shown + "; keep one with --columns");
        result.push_back(places.front());
    }
    return result;
}

}  // namespace

std::string canonical_name(std::string_view name) {
    std::string lower = lower_case(trimmed(name.substr(0, name.find_first_of("(["))));
    return lower == "m" || lower == "mass" || lower == "charge" ? "q" : lower;
}

std::size_t count_wanted(const column_request& request, const names& found) {
    return std::ranges::count_if(request.wanted,
                                 [&](const std::string& name) { return !places_of(name, found).empty(); });
}

std::vector<std::size_t> locate_columns(const input_file& file, const column_request& request,
                                        const names& header, std::size_t width) {
    const std::string has = "has " + counted(static_cast<std::int64_t>(width), "column");
    if (request.given.size() > width) {
        file.refuse(has + ", but --columns names " + std::to_string(request.given.size()));
    }
    if (!request.given.empty()) return match(file, request, request.given, "--columns");
    if (!header.empty()) return match(file, request, header, "the header");
    for (const names* layout : {&request.wanted, &request.also_unnamed}) {
        if (!layout->empty() && layout->size() == width) return match(file, request, *layout, "the layout");
    }
    file.refuse(has + " without names, not the " + std::to_string(request.wanted.size()) + " columns " +
                joined(request.wanted) + (width > request.wanted.size() ? "; name them with --columns" : ""));
}

}  // namespace halofmm::io
