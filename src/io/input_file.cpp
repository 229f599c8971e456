#include "src/io/input_file.hpp"

#include <fcntl.h>
#include <sys/stat.h>

#include <algorithm>
#include <cerrno>

#include <halofmm/errors.hpp>

namespace halofmm::io {

// Without O_NONBLOCK, opening a named pipe would wait for a writer.
input_file::input_file(std::string path)
    : path_(std::move(path)), file_(::open(path_.c_str(), O_RDONLY | O_NONBLOCK | O_CLOEXEC)) {
    struct stat status {};
    if (path_ == "-") refuse("standard input cannot be read in shares; save the particles to a file first");
    if (!file_ || ::fstat(file_.get(), &status) != 0) refuse("cannot be read: " + system_reason());
    if (S_ISDIR(status.st_mode)) refuse("is a folder, not a file");
    if (!S_ISREG(status.st_mode)) refuse("is a pipe or a device; save the particles to a file first");
    size_ = status.st_size;
}

void input_file::read(std::int64_t offset, std::span<char> bytes) const {
    while (!bytes.empty()) {
        const auto count = ::pread(file_.get(), bytes.data(), bytes.size(), offset);
        if (count < 0 && errno == EINTR) continue;
        if (count < 0) throw error(path_ + ": reading failed: " + system_reason());
        if (count == 0) throw error(path_ + ": became shorter while it was read");
        offset += count;
        bytes = bytes.subspan(count);
    }
}

std::string input_file::head(std::int64_t count) const {
    std::string bytes(std::min(count, size_), '\0');
    read(0, bytes);
    return bytes;
}

void input_file::refuse(const std::string& cause) const { throw input_error(path_ + ": " + cause); }

void input_file::refuse(std::int64_t line, const std::string& cause) const {
    refuse("line " + std::to_string(line) + ": " + cause);
}

}  // namespace halofmm::io
