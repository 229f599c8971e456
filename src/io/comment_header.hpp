// Which of the comments above a text table is its header, if any.
#pragma once

#include <cstddef>
#include <span>
#include <vector>

#include "src/io/columns.hpp"
#include "src/io/header_lines.hpp"
#include "src/io/input_file.hpp"
#include "src/io/lines.hpp"

namespace halofmm::io {

/// The comments that look like a header, be they prose or of the wrong length.
std::vector<table_header> possible_headers(std::span<const placed_line> comments,
                                           const column_request& request);

/// The names that the comments give to `width` columns, or none if these may be read in the wanted order.
/// Refuses comments that disagree with each other or with that order.
names header_in_comments(const input_file& file, std::span<const placed_line> comments,
                         const column_request& request, std::size_t width);

}  // namespace halofmm::io
