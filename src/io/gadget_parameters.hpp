// What an HDF5 snapshot tells of the run that wrote it. It serves as advice, so what is unreadable counts as
// absent.
#pragma once

#include <array>
#include <optional>

#include "src/io/table.hpp"
#include "src/support/hdf5/hdf5.hpp"

namespace halofmm::io {

/// As a snapshot of ours stores them: one for a cube, or three with commas between. Nothing if they are not.
std::optional<std::array<double, 3>> parse_periods(const std::string& text);

/// The sides of the box, with 0 for an open axis, unless the parameters say that gravity was not periodic.
std::optional<std::array<double, 3>> periodic_box_of(const hdf5::file& file);

/// In the units of the coordinates. Empty unless one is above zero.
stated_softenings softenings_of(const hdf5::file& file);

}  // namespace halofmm::io
