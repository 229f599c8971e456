#pragma once

#include <zlib.h>

#include <cstddef>
#include <optional>
#include <string>
#include <string_view>

#include "src/io/descriptor.hpp"

namespace halofmm::io {

constexpr std::string_view gzip_magic = "\x1F\x8B";

/// The bytes of a file or a pipe from first to last, unpacked if they are gzip's.
class byte_stream {
public:
    byte_stream(descriptor source, std::string name);
    byte_stream(const byte_stream&) = delete;
    byte_stream& operator=(const byte_stream&) = delete;
    ~byte_stream() { ::inflateEnd(&inflater_); }

    /// 4 MiB, less at the end, and then nothing. Throws input_error if packed data is damaged or cut short.
    std::string next();

    /// How much of the source has been passed on, from 0 to 1. None for a pipe, whose length is not known.
    [[nodiscard]] std::optional<double> fraction() const;

private:
    std::string read_piece();
    std::string unpack_piece();
    bool start_member();

    descriptor source_;
    std::string name_;
    bool ended_ = false;  // the source; a terminal would be read again
    std::string ahead_;
    bool packed_;
    bool within_member_ = false;
    z_stream inflater_{};
};

}  // namespace halofmm::io
