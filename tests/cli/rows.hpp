// The program's tables, read without its own readers.
#pragma once

#include <algorithm>
#include <bit>
#include <cmath>
#include <cstring>
#include <iterator>
#include <sstream>
#include <string>
#include <vector>

namespace halofmm::test {

using rows = std::vector<std::vector<double>>;

/// The rows below the header.
inline rows parse_csv(std::string text) {
    std::ranges::replace(text, ',', ' ');
    std::istringstream lines(text.substr(text.find('\n') + 1));
    rows table;
    for (std::string line; std::getline(lines, line);) {
        std::istringstream numbers(line);
        table.emplace_back(std::istream_iterator<double>(numbers), std::istream_iterator<double>());
    }
    return table;
}

inline std::string header_of(const std::string& csv) { return csv.substr(0, csv.find('\n')); }

/// A two-dimensional array of doubles in C order.
inline rows parse_npy(const std::string& bytes) {
    std::istringstream shape(bytes.substr(bytes.find('(') + 1, 40));
    std::size_t count = 0;
    std::size_t width = 0;
    char comma = 0;
    shape >> count >> comma >> width;
    const std::size_t row_bytes = width * sizeof(double);
    rows table(count, std::vector<double>(width));
    for (std::size_t i = 0; i < count; ++i) {
        std::memcpy(table[i].data(), &bytes.at(bytes.size() - (count - i) * row_bytes), row_bytes);
    }
    return table;
}

inline std::string npy_of(const rows& table) {
    std::string header = std::string("{'descr': '") +
                         (std::endian::native == std::endian::little ? '<' : '>') +
                         "f8', 'fortran_order': False, 'shape': (" + std::to_string(table.size()) + ", " +
                         std::to_string(table.at(0).size()) + "), }";
    header.resize(117, ' ');
    std::string bytes = std::string("\x93NUMPY\1\0\x76\0", 10) + header + '\n';
    for (const auto& row : table)
        bytes.append(reinterpret_cast<const char*>(row.data()), row.size() * sizeof(double));
    return bytes;
}

inline rows columns(const rows& table, std::ptrdiff_t first, std::ptrdiff_t width) {
    rows part;
    for (const auto& row : table) {
        part.emplace_back();
        for (auto c = first; c < first + width; ++c) part.back().push_back(row.at(c));
    }
    return part;
}

/// The relative L2 error over all entries; infinite if the shapes differ.
inline double relative_error(const rows& found, const rows& exact) {
    if (found.size() != exact.size()) return INFINITY;
    double miss = 0;
    double size = 0;
    for (std::size_t i = 0; i < exact.size(); ++i) {
        if (found[i].size() != exact[i].size()) return INFINITY;
        for (std::size_t c = 0; c < exact[i].size(); ++c) {
            miss += std::pow(found[i][c] - exact[i][c], 2);
            size += std::pow(exact[i][c], 2);
        }
    }
    return std::sqrt(miss / size);
}

}  // namespace halofmm::test
