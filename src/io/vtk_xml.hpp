// What the XML of a .vtu or .vtp file says of its points and their arrays.
#pragma once

#include <bit>
#include <cstddef>
#include <cstdint>
#include <string>
#include <vector>

#include "src/io/binary.hpp"
#include "src/io/collective.hpp"
#include "src/io/input_file.hpp"

namespace halofmm::io {

enum class vtk_encoding { ascii, base64, raw };

struct vtk_array {
    std::string name;
    std::size_t width = 0;  ///< 0 unless it holds numbers
    number_format format{};
    vtk_encoding encoding = vtk_encoding::ascii;
    range bytes{};  ///< in the file. Appended data state their own length, so their range ends with the file
};

struct vtk_piece {
    std::int64_t points = 0;
    std::vector<vtk_array> arrays{};  ///< the points' coordinates, then their data
};

struct vtk_description {
    number_format sizes;  ///< of the numbers that precede binary data
    bool compressed = false;
    std::vector<vtk_piece> pieces{};  ///< those that have points
};

bool starts_as_vtk_xml(const input_file& file);

/// The file's XML down to its appended data, with each text between tags replaced by its first and end
/// offset. That is short however large the arrays are.
std::string vtk_outline(const input_file& file);

/// Refuses a file that is faulty, or of a kind that is not read.
vtk_description describe_vtk(const input_file& file, const std::string& outline);

}  // namespace halofmm::io
