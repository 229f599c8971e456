#include "src/io/descriptor.hpp"

#include <cerrno>
#include <system_error>

#include <halofmm/errors.hpp>

namespace halofmm::io {

std::string system_reason() { return std::generic_category().message(errno); }

void check_writable(bool succeeded, const std::string& path) {
    if (!succeeded) throw input_error(path + ": cannot be written: " + system_reason());
}

void check_written(bool succeeded, const std::string& path) {
    if (!succeeded) throw error(path + ": writing failed: " + system_reason());
}

void write_all(const descriptor& file, std::string_view bytes, const std::string& path) {
    while (!bytes.empty()) {
        const auto count = ::write(file.get(), bytes.data(), bytes.size());
        if (count < 0 && errno == EINTR) continue;
        check_written(count >= 0, path);
        bytes.remove_prefix(count);
    }
}

}  // namespace halofmm::io
