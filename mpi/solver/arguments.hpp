// Checks of what the caller gives: the options, and the arrays.
#pragma once

#include <cmath>
#include <string_view>

#include <halofmm/kernel.hpp>
#include <halofmm/options.hpp>

#include "mpi/comm/communicator.hpp"
#include "src/support/refusal.hpp"

namespace halofmm::mpi {

/// Collective. Throws input_error if the kernel or the options are invalid or differ between ranks.
options validated(const communicator& comm, const kernel& spec, options settings);

// The next two throw input_error on this rank alone, so they belong inside together().

/// The view with `rows` rows of `width` numbers. `per` says what there is a row for.
template <class View>
View shaped(const View& given, std::string_view name, std::size_t width, std::size_t rows,
            std::string_view per) {
    const View view = given.in_rows_of(width);
    if (view.ragged()) refuse("the components of the ", name, " array differ in length");
    if (view.given() && view.width() != width)
        refuse("the ", name, " array has rows of ", view.width(), " numbers, not ", width);
    if (!view.given() && rows > 0) refuse("the ", name, " array is needed, but was not given");
    if (view.size() != rows)
        refuse("the ", name, " array has ", view.size(), " entries for ", rows, " ", per, "s");
    return view;
}

inline double checked_finite(double value, std::string_view name, std::string_view per, std::size_t row) {
    if (!std::isfinite(value)) refuse("the ", name, " of ", per, " ", row, " is NaN or infinite");
    return value;
}

}  // namespace halofmm::mpi
