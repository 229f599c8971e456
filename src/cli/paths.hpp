#pragma once

#include <mpi.h>

#include <filesystem>
#include <string>

#include <halofmm/errors.hpp>

#include "src/io/collective.hpp"
#include "src/io/draft.hpp"
#include "src/io/output_file.hpp"
#include "src/io/table.hpp"

namespace halofmm::cli {

/// Collective: whether `path` is a regular file on every rank.
inline bool is_plain_file(MPI_Comm comm, const std::string& path) {
    std::error_code ignored;
    return io::sum_over(comm, std::filesystem::is_regular_file(path, ignored) ? 0 : 1) == 0;
}

/// Throws input_error if the `path` that `option` writes is one of `others`. Empty paths were not given.
inline void refuse_replacing(const char* option, const std::string& path, const io::names& others) {
    if (path.empty() || path == io::output_file::standard_output) return;
    for (const std::string& other : others) {
        if (!other.empty() && io::would_replace(path, other))
            throw input_error((option + (' ' + path)).append(" would replace ").append(other));
    }
}

}  // namespace halofmm::cli
