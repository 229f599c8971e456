#pragma once

#include <mpi.h>

#include <cstdint>
#include <string>
#include <vector>

#include "src/io/descriptor.hpp"
#include "src/io/table.hpp"

namespace halofmm::cli {

/// A CSV file that gains a row with each step. Construction and the calls that write are collective.
class diagnostics_log {
public:
    /// Keeps the whole rows before `first_step` that the file has. Throws input_error, and changes nothing,
    /// if it has other columns.
    diagnostics_log(MPI_Comm comm, std::string path, const io::names& columns, std::int64_t first_step);

    void append(std::int64_t step, double time, const std::vector<double>& values) const;

    /// Puts the rows so far on the disk.
    void sync() const;

    /// Of the last whole row that the file had before; -1 for none.
    [[nodiscard]] std::int64_t last_step_found() const noexcept { return last_step_found_; }

    /// The step, the time and the diagnostics of the earliest row that was kept. Empty if there is no sound
    /// one.
    [[nodiscard]] std::vector<double> first_row() const;

private:
    /// Returns how many bytes to keep.
    std::int64_t scan(const std::string& header, std::int64_t first_step);

    MPI_Comm comm_;
    std::string path_;
    std::size_t width_;
    io::descriptor file_;  // on rank 0
    std::int64_t last_step_found_ = -1;
    std::string first_line_;
};

}  // namespace halofmm::cli
