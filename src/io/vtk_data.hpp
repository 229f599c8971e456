// The numbers of an array in VTK's XML formats: text, base64 or raw bytes, the last two perhaps compressed.
#pragma once

#include <cstddef>
#include <span>

#include "src/io/array_columns.hpp"
#include "src/io/vtk_xml.hpp"

namespace halofmm::io {

/// An array of a piece that has `points` points.
struct vtk_source {
    const input_file& file;
    const vtk_description& description;
    const vtk_array& array;
    std::int64_t points;
};

/// Refuses the file unless it has the bytes for all that the array claims.
void check_vtk_array(const vtk_source& source);

/// Fills the rows of `share` from `first_row` on with the components `uses` of some `points`. Of binary data,
/// only these are read; text is read from the array's start.
void read_vtk_array(const vtk_source& source, range points, std::span<const component_use> uses, table& share,
                    std::size_t first_row);

}  // namespace halofmm::io
