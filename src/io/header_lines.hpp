// The names that the lines above a text table give to its columns.
#pragma once

#include <cstddef>
#include <cstdint>
#include <optional>
#include <span>
#include <string_view>

#include "src/io/columns.hpp"
#include "src/io/lines.hpp"

namespace halofmm::io {

/// Stands for a column that numbered names leave out.
constexpr std::string_view unnamed_column = "?";

/// The names in a list, as in "columns: m, x [pc], …", or with numbers, as in "1:m 2:x …" and "m(0) x(1) …".
/// Requested columns get names that canonical_name knows.
names header_names(std::string_view line, const column_request& request);

struct table_header {
    std::int64_t line;  ///< its first
    names columns;
    bool numbered = false;
};

/// The same for names whose numbers may run over several lines, as from "Column 1: mass" on.
std::optional<table_header> find_legend(std::span<const placed_line> lines, const column_request& request);

/// A header names two wanted columns at least, or starts with one.
bool looks_like_header(const names& found, const column_request& request);

/// Whether numbers or words such as "the" and "in" are among the names.
bool reads_as_prose(const names& found);

/// How many wanted columns `line` has as words of their own, with no more than a unit in brackets.
std::size_t count_plain_names(std::string_view line, const column_request& request);

}  // namespace halofmm::io
