#include "src/io/byte_stream.hpp"

#include <poll.h>
#include <sys/stat.h>

#include <algorithm>
#include <array>
#include <cerrno>
#include <new>

#include <halofmm/errors.hpp>

namespace halofmm::io {
namespace {

constexpr std::size_t stream_piece = 1 << 22;

}  // namespace

byte_stream::byte_stream(descriptor source, std::string name)
    : source_(std::move(source)),
      name_(std::move(name)),
      ahead_(read_piece()),
      packed_(ahead_.starts_with(gzip_magic)) {
    constexpr int gzip_only = 16;
    if (!packed_) return;
    if (::inflateInit2(&inflater_, MAX_WBITS + gzip_only) != Z_OK) throw std::bad_alloc();
    inflater_.next_in = reinterpret_cast<Bytef*>(ahead_.data());
    inflater_.avail_in = static_cast<uInt>(ahead_.size());
}

std::string byte_stream::next() {
    if (packed_) return unpack_piece();
    return ahead_.empty() ? read_piece() : std::exchange(ahead_, {});
}

std::optional<double> byte_stream::fraction() const {
    struct stat status {};
    if (::fstat(source_.get(), &status) != 0 || !S_ISREG(status.st_mode) || status.st_size == 0)
        return std::nullopt;
    const std::int64_t used = ::lseek(source_.get(), 0, SEEK_CUR) - inflater_.avail_in;
    return static_cast<double>(used) / static_cast<double>(status.st_size);
}

std::string byte_stream::read_piece() {
    std::string piece;
    std::array<char, 1 << 16> buffer;
    while (!ended_ && piece.size() < stream_piece) {
        const auto count =
            ::read(source_.get(), buffer.data(), std::min(buffer.size(), stream_piece - piece.size()));
        if (count >= 0) {
            piece.append(buffer.data(), count);
            ended_ = count == 0;
        } else if (errno == EAGAIN) {  // whoever made the pipe chose not to block
            pollfd waiting{source_.get(), POLLIN, 0};
            ::poll(&waiting, 1, -1);
        } else if (errno != EINTR) {
            throw error(name_ + ": reading failed: " + system_reason());
        }
    }
    return piece;
}

// Files that were joined, and those of pigz and bgzip, have several members. Zeros may pad the last.
std::string byte_stream::unpack_piece() {
    std::string piece;
    std::array<char, 1 << 16> buffer;
    while (piece.size() < stream_piece) {
        if (inflater_.avail_in == 0) {
            ahead_ = read_piece();
            inflater_.next_in = reinterpret_cast<Bytef*>(ahead_.data());
            inflater_.avail_in = static_cast<uInt>(ahead_.size());
            if (ahead_.empty() && within_member_)
                throw input_error(name_ + ": is cut short within its gzip data");
            if (ahead_.empty()) break;
        }
        if (!within_member_ && !start_member()) continue;

        inflater_.next_out = reinterpret_cast<Bytef*>(buffer.data());
        const auto room = static_cast<uInt>(std::min(buffer.size(), stream_piece - piece.size()));
        inflater_.avail_out = room;
        const int status = ::inflate(&inflater_, Z_NO_FLUSH);
        if (status == Z_MEM_ERROR) throw std::bad_alloc();
        if (status != Z_OK && status != Z_STREAM_END)
            throw input_error(name_ + ": its gzip data is damaged: " +
                              (inflater_.msg != nullptr ? inflater_.msg : "no reason given"));
        piece.append(buffer.data(), room - inflater_.avail_out);
        within_member_ = status == Z_OK;
    }
    return piece;
}

bool byte_stream::start_member() {
    for (; inflater_.avail_in > 0 && *inflater_.next_in == 0; --inflater_.avail_in) ++inflater_.next_in;
    return inflater_.avail_in > 0 && ::inflateReset(&inflater_) == Z_OK;
}

}  // namespace halofmm::io
