// Named arrays, as NumPy, HDF5 and VTK hold them, as the columns of a table.
#pragma once

#include <cstddef>
#include <cstdint>
#include <string>
#include <vector>

#include "src/io/columns.hpp"

namespace halofmm::io {

struct stored_array {
    std::string name;  ///< empty if it is all that the file holds
    std::int64_t rows = 0;
    std::size_t width = 0;  ///< the numbers in a row; 0 for what cannot be columns, such as text
    names columns{};        ///< where the file itself names them
};

/// The width of an array of this shape.
std::size_t width_of_shape(const std::vector<std::int64_t>& shape);

/// Whether its name and width are those of positions, or of one of their coordinates.
bool holds_coordinates(const stored_array& array);

/// One number of each row of an array, and the table's column that it goes to.
struct component_use {
    std::size_t component;
    std::size_t column;
};

struct array_choice {
    table share;  ///< without values
    std::int64_t rows = 0;
    std::vector<std::vector<component_use>> uses;  ///< of each array, by rising component
};

/// An array of width 1 is a column, and one of width 3 a vector: "positions" gives x y z, and "masses" q. A
/// lone array of another name is a table without a header. The user's names go to the arrays' components in
/// their order. Refuses the file, calling it a `format`, unless the arrays used have equally many rows.
array_choice choose_among_arrays(const input_file& file, const column_request& request,
                                 const std::vector<stored_array>& arrays, const std::string& format);

}  // namespace halofmm::io
