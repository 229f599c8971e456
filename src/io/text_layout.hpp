// How a text table is laid out, judged by the lines down to its first row.
#pragma once

#include <cstddef>
#include <optional>
#include <string>
#include <vector>

#include "src/io/columns.hpp"
#include "src/io/input_file.hpp"
#include "src/io/lines.hpp"

namespace halofmm::io {

/// A column that is named for the time, the step or the frame.
struct clock_column {
    std::string name;
    std::size_t place;
    std::string first_value;
};

/// A number that stands alone above the table.
struct stated_count {
    std::int64_t line;
    std::int64_t rows;
};

struct text_layout {
    text_position first_row;
    char separator = ',';
    std::size_t width = 0;  ///< the fields of every row
    column_choice chosen;
    /// The first row is 0,1,2,…, which is also how pandas names the columns of an array.
    bool may_start_with_header = false;
    std::vector<placed_line> comments{};  ///< above the first row, without their marks
    std::optional<clock_column> clock{};
    std::optional<stated_count> count{};
};

/// Does not communicate. Text is passed over only if it is a comment, stands above a header, or is a header
/// that the user's names replace. So no row is lost by being taken for a title.
text_layout find_layout(const input_file& file, const column_request& request);

/// The same from the `start` of a file. None if its first row may lie further on.
std::optional<text_layout> find_layout_in_start(const input_file& start, const column_request& request);

}  // namespace halofmm::io
