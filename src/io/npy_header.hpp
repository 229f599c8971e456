// The header of NumPy's .npy format, versions 1 to 3.
#pragma once

#include <cstdint>
#include <string>
#include <string_view>
#include <vector>

#include "src/io/binary.hpp"

namespace halofmm::io {

constexpr std::string_view npy_magic = "\x93NUMPY";
constexpr std::int64_t longest_npy_header = 1 << 16;

/// Numbers that follow each other in a row: a field of a structured array, or all of a plain array's row.
struct npy_field {
    std::string name;  ///< empty in a plain array
    std::int64_t offset = 0;
    std::size_t width = 0;  ///< 0 if it holds anything but a number or a list of them
    number_format format{};
};

struct npy_header {
    std::vector<npy_field> fields{};  ///< none if the array cannot be a table
    std::string unfit{};              ///< why not
    std::vector<std::int64_t> shape{};
    std::int64_t row_bytes = 0;
    bool by_column = false;  ///< a plain array in Fortran's order
    std::int64_t data_offset = 0;

    [[nodiscard]] std::int64_t rows() const { return shape.empty() ? 0 : shape[0]; }
};

/// `head` is the start of a file of `size` bytes. Throws an input_error that starts with `name` if the header
/// is faulty, or describes a table of another size.
npy_header parse_npy_header(std::string_view head, std::int64_t size, const std::string& name);

/// The same for a file whose size is not yet known.
npy_header parse_npy_start(std::string_view head, const std::string& name);

/// For doubles in C order and this machine's byte order.
std::string npy_header_bytes(std::int64_t rows, std::int64_t columns);

}  // namespace halofmm::io
