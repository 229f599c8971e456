// Numbers as binary files store them.
#pragma once

#include <algorithm>
#include <array>
#include <bit>
#include <cstdint>
#include <cstring>
#include <functional>
#include <span>
#include <type_traits>

#include "src/io/collective.hpp"
#include "src/io/input_file.hpp"
#include "src/io/table.hpp"

namespace halofmm::io {

/// Deflate, the method of zip, gzip and zlib, cannot shrink data by a larger factor.
constexpr std::int64_t best_deflation = 1032;

template <class Number>
Number load(const char* from, std::endian order) {
    std::array<char, sizeof(Number)> bytes{};
    std::memcpy(bytes.data(), from, bytes.size());
    if (order != std::endian::native) std::ranges::reverse(bytes);
    return std::bit_cast<Number>(bytes);
}

template <class Number>
std::array<char, sizeof(Number)> bytes_of(Number number, std::endian order) {
    auto bytes = std::bit_cast<std::array<char, sizeof(Number)>>(number);
    if (order != std::endian::native) std::ranges::reverse(bytes);
    return bytes;
}

/// Floating point of 4 or 8 bytes, or whole numbers of 1, 2, 4 or 8.
struct number_format {
    std::int64_t size = 4;
    std::endian order = std::endian::little;
    bool whole = false;
    bool is_signed = false;  ///< of whole numbers

    [[nodiscard]] double value(const char* from) const {
        if (!whole) return size == 4 ? load<float>(from, order) : load<double>(from, order);
        switch (size) {
            case 1: return whole_value<std::int8_t>(from);
            case 2: return whole_value<std::int16_t>(from);
            case 4: return whole_value<std::int32_t>(from);
            default: return whole_value<std::int64_t>(from);
        }
    }

private:
    template <class Signed>
    [[nodiscard]] double whole_value(const char* from) const {
        return is_signed ? static_cast<double>(load<Signed>(from, order))
                         : static_cast<double>(load<std::make_unsigned_t<Signed>>(from, order));
    }
};

/// Rows of `width` numbers in a file, a row every `stride` bytes.
struct binary_rows {
    std::int64_t offset = 0;
    std::int64_t stride = 0;
    std::int64_t width = 1;
    number_format format;

    /// Fills `values` with whole rows from `first_row` on.
    void read(const input_file& file, std::int64_t first_row, std::span<double> values) const;
};

/// Fills `bytes` from `offset` on.
using byte_reader = std::function<void(std::int64_t offset, std::span<char> bytes)>;

/// A number that each record has, and the table's column that it goes to.
struct record_field {
    std::int64_t offset;
    number_format format;
    std::size_t column;
};

/// Copies the `fields` of some `records`, each of `size` bytes, into the rows of `share` from `first_row` on.
void read_records(const byte_reader& read, std::int64_t size, range records,
                  std::span<const record_field> fields, table& share, std::size_t first_row = 0);

}  // namespace halofmm::io
