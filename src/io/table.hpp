#pragma once

#include <cstddef>
#include <string>
#include <vector>

namespace halofmm::io {

using names = std::vector<std::string>;

/// A rank's share of a table. The shares follow each other in rank order.
struct table {
    names columns;
    std::vector<double> values{};  ///< row after row

    [[nodiscard]] std::size_t width() const noexcept { return columns.size(); }
    [[nodiscard]] std::size_t rows() const noexcept { return values.size() / width(); }
};

}  // namespace halofmm::io
