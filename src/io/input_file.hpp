#pragma once

#include <cstdint>
#include <span>
#include <string>

#include "src/io/descriptor.hpp"

namespace halofmm::io {

/// A regular file, of which each rank reads the bytes it wants. No call communicates.
class input_file {
public:
    /// Throws input_error if the file cannot be opened or cannot be read in shares.
    explicit input_file(std::string path);

    [[nodiscard]] const std::string& path() const noexcept { return path_; }
    [[nodiscard]] std::int64_t size() const noexcept { return size_; }

    /// Fills `bytes` from `offset` on.
    void read(std::int64_t offset, std::span<char> bytes) const;

    /// The first `count` bytes, or all of a shorter file.
    [[nodiscard]] std::string head(std::int64_t count) const;

    /// Throw an input_error that names the file, and the line, counted from 1.
    [[noreturn]] void refuse(const std::string& cause) const;
    [[noreturn]] void refuse(std::int64_t line, const std::string& cause) const;

private:
    std::string path_;
    descriptor file_;
    std::int64_t size_ = 0;
};

}  // namespace halofmm::io
