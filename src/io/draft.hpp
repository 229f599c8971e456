#pragma once

#include <mpi.h>

#include <cstdint>
#include <string>
#include <string_view>

#include "src/io/descriptor.hpp"

namespace halofmm::io {

/// The next version of a file: a hidden file beside it, with a name that no draft had before. It is open on
/// every rank, and removed unless it is published.
class draft {
public:
    /// Collective. Throws input_error if the file at `path` cannot be made or replaced.
    draft(MPI_Comm comm, std::string path);

    /// Collective. Throws error unless the disk has room for a draft of this size, and claims that room where
    /// the file system can.
    void reserve(std::int64_t bytes) const;

    /// On rank 0, for a library that opens files itself.
    [[nodiscard]] const std::string& hidden_path() const noexcept { return temporary_.path; }

    /// No two ranks may write the same bytes.
    void write(std::int64_t offset, std::string_view bytes) const;

    /// Collective. Puts the draft in the file's place in one step, once all of it is on the disk.
    void publish();

private:
    void create();

    MPI_Comm comm_;
    std::string path_;
    std::string target_;    // path_ with its symbolic links followed, on rank 0
    owned_name temporary_;  // on rank 0
    descriptor file_;
};

/// Whether writing to `output` would replace the regular file at `other`, which need not exist yet.
bool would_replace(const std::string& output, const std::string& other);

}  // namespace halofmm::io
