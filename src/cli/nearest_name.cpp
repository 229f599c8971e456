#include "src/cli/nearest_name.hpp"

#include <algorithm>
#include <numeric>

#include "src/io/strings.hpp"
#include "src/physics/option.hpp"

namespace halofmm::cli {
namespace {

/// Levenshtein's.
std::size_t edit_distance(const std::string& from, const std::string& to) {
    std::vector<std::size_t> row(to.size() + 1);
    std::iota(row.begin(), row.end(), 0);
    for (const char letter : from) {
        std::size_t diagonal = row[0]++;
        for (std::size_t j = 1; j < row.size(); ++j) {
            const std::size_t replaced = diagonal + (letter == to[j - 1] ? 0 : 1);
            diagonal = row[j];
            row[j] = std::min({replaced, row[j] + 1, row[j - 1] + 1});
        }
    }
    return row.back();
}

/// Our names for what other programs, or the formulae, call otherwise.
bool is_synonym(const std::string& typed, const std::string& ours) {
    const physics::choices<std::string_view> others{{"softening", "eps epsilon soft"},
                                                    {"sigma", "eps epsilon width softening"},
                                                    {"tol", "theta accuracy error"},
                                                    {"periodic", "box boxsize box-size pbc"},
                                                    {"dt", "timestep time-step"},
                                                    {"threads", "cores cpus jobs"},
                                                    {"g", "units gravity"},
                                                    {"nbody", "run simulate"}};
    return io::is_among(typed, physics::meaning_of(ours, others).value_or(""));
}

std::string bare(const std::string& name) {
    return io::lower_case(name.substr(std::min(name.find_first_not_of('-'), name.size())));
}

/// None if the two are too unlike for a slip. An abbreviation counts as two edits at most, so that
/// "tolerance" finds "tol".
std::optional<std::pair<std::size_t, std::size_t>> unlikeness(const std::string& typed,
                                                              const std::string& offered) {
    if (is_synonym(typed, offered)) return {{0, 0}};
    const std::size_t edits = edit_distance(typed, offered);
    const std::size_t shorter = std::min(typed.size(), offered.size());
    if (shorter >= 3 && (typed.starts_with(offered) || offered.starts_with(typed)))
        return {{std::min<std::size_t>(edits, 2), edits}};
    if (2 * edits > shorter) return std::nullopt;
    return {{edits, edits}};
}

}  // namespace

std::string nearest_name_hint(const std::string& key, const io::names& known) {
    io::names likely;
    std::ranges::copy_if(known, std::back_inserter(likely), [&](const std::string& name) {
        return unlikeness(bare(key), bare(name)).has_value();
    });
    if (likely.empty()) return "";
    const auto by_unlikeness = [&](const std::string& name) {
        return std::pair(unlikeness(bare(key), bare(name)), bare(name) != "softening");  // before sigma
    };
    return "; the nearest is '" + *std::ranges::min_element(likely, {}, by_unlikeness) + "'";
}

}  // namespace halofmm::cli
