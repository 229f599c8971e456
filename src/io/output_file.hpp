#pragma once

#include <mpi.h>

#include <cstdint>
#include <string>
#include <string_view>
#include <vector>

#include "src/io/descriptor.hpp"
#include "src/io/draft.hpp"

namespace halofmm::io {

/// Rank 0's `head`, then each rank's `share`, if there is one.
struct file_section {
    std::string head;
    byte_source share{};
};

/// A place that the ranks' bytes go to, in rank order. Construction and writing are collective.
///
/// The ranks write their shares of a regular file side by side, under a temporary name that replaces the file
/// once all have succeeded. Standard output, pipes and devices are written by rank 0, piece by piece.
class output_file {
public:
    static constexpr const char* standard_output = "-";

    /// Throws input_error if `path` cannot be written. Changes nothing and leaves nothing behind.
    output_file(MPI_Comm comm, std::string path);

    /// Throws error unless the disk has room for so many bytes in all.
    void check_room(std::int64_t bytes) const;

    /// All ranks give as many sections.
    void write(const std::vector<file_section>& sections) const;
    void write(std::string_view head, const byte_source& share) const { write({{std::string(head), share}}); }

    /// Whether it is standard output, a pipe or a device.
    [[nodiscard]] bool is_streamed() const noexcept { return streamed_; }

    [[nodiscard]] MPI_Comm comm() const noexcept { return comm_; }
    [[nodiscard]] const std::string& path() const noexcept { return path_; }

private:
    void write_side_by_side(const std::vector<byte_source>& sections) const;
    void write_through_root(const byte_source& bytes) const;

    MPI_Comm comm_;
    std::string path_;
    bool streamed_ = false;
    descriptor stream_;  // on rank 0
};

}  // namespace halofmm::io
