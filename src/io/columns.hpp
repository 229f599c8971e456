// Which of a file's columns are the ones that a command wants.
#pragma once

#include <cstddef>
#include <string>
#include <string_view>
#include <vector>

#include "src/io/input_file.hpp"
#include "src/io/table.hpp"

namespace halofmm::io {

struct column_request {
    /// The columns to read, by their canonical names, in the order in which the table shall have them.
    names wanted;
    /// Groups of columns that follow them in the table if the file has them, each group whole or not at all.
    std::vector<names> optional{};
    /// Columns that come last, and only from a snapshot: "type" and "id".
    names from_snapshots{};
    /// The user's names for the file's first columns. They override a header.
    names given{};
    /// A second layout, beside `wanted`, that a file without names may have. It rules out optional groups by
    /// their place, or targets x y z m would pass for x y z eps.
    names also_unnamed{};
    /// Optional columns whose values the caller replaces. A snapshot's are not read, so they need not be
    /// sound.
    names replaced{};
};

/// Lower case, without a unit in brackets, and "q" for each of m, mass, q and charge.
std::string canonical_name(std::string_view name);

/// How many of the wanted columns are among `found`.
std::size_t count_wanted(const column_request& request, const names& found);

/// The columns that a file has of those requested, and their places in it.
struct column_choice {
    names columns;
    std::vector<std::size_t> places;
    names passed_over;
    bool by_place = false;

    [[nodiscard]] table empty_table() const {
        return {.columns = columns, .passed_over = passed_over, .by_place = by_place};
    }
};

/// Chooses among the `width` columns of `file`. `header` is empty if the file names none. Refuses the file
/// unless every wanted column is there exactly once.
column_choice choose_columns(const input_file& file, const column_request& request, const names& header,
                             std::size_t width);

/// The same for an array, in which optional groups may follow the wanted columns without names.
column_choice choose_array_columns(const input_file& file, const column_request& request, std::size_t width);

/// The same for a `format` that fixes its columns. `offered` are those that the file has.
column_choice choose_fixed_columns(const input_file& file, const column_request& request,
                                   const names& offered, const std::string& format,
                                   const std::string& advice = "");

}  // namespace halofmm::io
