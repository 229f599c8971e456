#pragma once

#include <algorithm>
#include <array>
#include <cstddef>
#include <optional>
#include <string>
#include <vector>

namespace halofmm::io {

using names = std::vector<std::string>;

/// What a snapshot's parameters say of softening. At most one member has values.
struct stated_softenings {
    std::vector<double> by_type{};  ///< ε from type 0 on
    names unassigned{};             ///< the parameters' names, where they follow no scheme that we know
};

/// A rank's share of a table. The shares follow each other in rank order.
struct table {
    names columns;
    std::vector<double> values{};  ///< row after row

    // What a snapshot's header says, in the file's own units.
    std::optional<std::array<double, 3>> box{};  ///< none if its run was not periodic
    std::optional<double> time{};
    stated_softenings softenings{};

    // What might make a user doubt the choice of columns.
    names passed_over{};    ///< the file's other columns, where they have names
    bool by_place = false;  ///< neither the file nor the user named the columns

    [[nodiscard]] std::optional<std::size_t> find(const std::string& column) const {
        const auto place = std::ranges::find(columns, column);
        if (place == columns.end()) return std::nullopt;
        return place - columns.begin();
    }

    [[nodiscard]] std::size_t width() const noexcept { return columns.size(); }
    [[nodiscard]] std::size_t rows() const noexcept { return values.size() / width(); }
};

}  // namespace halofmm::io
