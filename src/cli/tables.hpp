// Tables by the names of their columns. The solver sees them through views, without a copy.
#pragma once

#include <mpi.h>

#include <algorithm>
#include <array>
#include <cmath>
#include <cstddef>
#include <cstdint>
#include <string>
#include <type_traits>

#include <halofmm/view.hpp>

#include "src/io/collective.hpp"
#include "src/io/table.hpp"

namespace halofmm::cli {

inline const io::names position_columns{"x", "y", "z"};

inline io::names operator+(io::names first, const io::names& second) {
    first.insert(first.end(), second.begin(), second.end());
    return first;
}

/// The neighbouring columns `names`, writable if the table is. No view is given if the table lacks them.
template <class Table>
view<!std::is_const_v<Table>> columns_of(Table& table, const io::names& names) {
    const auto found = std::search(table.columns.begin(), table.columns.end(), names.begin(), names.end());
    if (names.empty() || found == table.columns.end()) return {};
    auto* first = table.rows() > 0 ? table.values.data() + (found - table.columns.begin()) : nullptr;
    return {table.rows(), names.size(), first, static_cast<std::ptrdiff_t>(table.width() * sizeof(double))};
}

inline bool has_columns(const io::table& table, const io::names& names) {
    return columns_of(table, names).given();
}

/// A copy with these columns. Those that `table` lacks are zero.
inline io::table with_columns(const io::table& table, const io::names& names) {
    io::table copy{names, std::vector<double>(table.rows() * names.size())};
    for (std::size_t c = 0; c < names.size(); ++c) {
        const input_view column = columns_of(table, {names[c]});
        for (std::size_t i = 0; i < column.size(); ++i) copy.values[i * names.size() + c] = column.get(i);
    }
    return copy;
}

/// Sets the column `name` to `value(row)`.
template <class Value>
void fill_column(io::table& table, const std::string& name, Value value) {
    const output_view column = columns_of(table, {name});
    for (std::size_t i = 0; i < column.size(); ++i) column.set(i, 0, value(i));
}

/// Collective.
inline std::int64_t total_rows(MPI_Comm comm, const io::table& share) {
    return io::sum_over(comm, static_cast<std::int64_t>(share.rows()));
}

/// Collective: how many values of a column pass `test`, on all ranks.
template <class Test>
std::int64_t count_values(MPI_Comm comm, const input_view& column, Test test) {
    std::int64_t count = 0;
    for (std::size_t i = 0; i < column.size(); ++i) count += test(column.get(i)) ? 1 : 0;
    return io::sum_over(comm, count);
}

struct extremes {
    double least = 0;
    double greatest = 0;
};

/// Collective: of a column on all ranks, or zeros if it has no values.
inline extremes extremes_of(MPI_Comm comm, const input_view& column) {
    std::array<double, 2> lows{INFINITY, INFINITY};  // of the values, and of their negatives
    for (std::size_t i = 0; i < column.size(); ++i)
        lows = {std::min(lows[0], column.get(i)), std::min(lows[1], -column.get(i))};
    MPI_Allreduce(MPI_IN_PLACE, lows.data(), 2, MPI_DOUBLE, MPI_MIN, comm);
    return std::isinf(lows[0]) ? extremes{} : extremes{lows[0], -lows[1]};
}

}  // namespace halofmm::cli
