// Operators on disk, one HDF5 file for each level of each kernel, method and order.
//
// Version 1 has the attributes `version`, `key` and `tables`, and the datasets "0", "1", and so on, whose
// rows are the tables' columns. Table 0 holds samples of the kernel. Four bytes follow the HDF5 data: the
// CRC-32 of all before them, lowest byte first. It is checked first, because HDF5 itself may crash on a
// damaged file.
//
// A file appears under its name by renaming, complete or not at all, so any number of jobs may share a
// folder.
#pragma once

#include <filesystem>
#include <span>

#include "src/farfield/interpolated/operators/team.hpp"

namespace halofmm::farfield {

struct cache_entry {
    std::filesystem::path file;
    std::string key;  ///< all that the tables depend on, besides the kernel's values

    /// No tables if there is no valid entry, and then a notice unless there is none at all. The kernel's
    /// `samples` tell apart two kernels of one name.
    [[nodiscard]] job_result load(const matrix& samples) const;

    /// Throws halofmm::error, leaving no file behind.
    void store(std::span<const matrix> tables) const;
};

}  // namespace halofmm::farfield
