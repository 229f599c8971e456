#pragma once

#include <mpi.h>

#include <cstdint>
#include <functional>
#include <optional>
#include <string>
#include <string_view>

#include "src/io/descriptor.hpp"

namespace halofmm::io {

using byte_sink = std::function<void(std::string_view)>;

/// Passes a rank's bytes to the sink, in pieces. It may be called twice, and must give the same bytes.
using byte_source = std::function<void(const byte_sink&)>;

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

    /// Writes one stretch of `size` bytes, and returns that size. No two ranks may write the same bytes. The
    /// size may be left open while no rank writes further on.
    std::int64_t write(std::int64_t offset, std::optional<std::int64_t> size, const byte_source& bytes) const;

    /// Collective. Puts the draft in the file's place in one step, once all of it is on the disk.
    void publish();

private:
    void create();

    MPI_Comm comm_;
    std::string path_;
    std::string target_;    // path_ with its symbolic links followed, on rank 0
    owned_name temporary_;  // on rank 0
    descriptor file_;
    bool needs_locks_ = false;
};

/// Whether writing to `output` would replace the regular file at `other`, which need not exist yet.
bool would_replace(const std::string& output, const std::string& other);

}  // namespace halofmm::io
