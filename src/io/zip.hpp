// Zip archives, also with the 64-bit extension, as far as NumPy writes them. See PKWARE's APPNOTE.TXT.
// Each rank reads its own rows of a member in place, which takes the member's offset. Zip libraries hide
// that.
#pragma once

#include <mpi.h>
#include <zlib.h>

#include <cstdint>
#include <string>
#include <string_view>
#include <vector>

#include "src/io/input_file.hpp"

namespace halofmm::io {

constexpr std::string_view zip_magic = "PK\x03\x04";

struct zip_member {
    std::string name;
    bool deflated = false;
    std::uint32_t checksum = 0;
    std::int64_t size = 0;
    std::int64_t offset = 0;  ///< of its data in the archive
    std::int64_t stored_size = 0;
};

/// Empty unless the file starts as an archive does.
std::string first_zip_name(const input_file& file);

/// Refuses an archive that is cut short, encrypted, or compressed by another method than deflate.
std::vector<zip_member> zip_members(const input_file& file);

/// Collective. Refuses the archive unless a member that is not deflated has its checksum.
void check_stored_member(MPI_Comm comm, const input_file& file, const zip_member& member);

/// The bytes of a deflated member, from first to last.
class zip_inflater {
public:
    zip_inflater(const input_file& file, const zip_member& member);
    zip_inflater(const zip_inflater&) = delete;
    zip_inflater& operator=(const zip_inflater&) = delete;
    ~zip_inflater() { ::inflateEnd(&stream_); }

    /// `count` bytes, less at the end, and then nothing. Refuses a damaged archive.
    std::string next(std::int64_t count);

    [[nodiscard]] std::int64_t done() const noexcept { return done_; }

private:
    const input_file& file_;
    const zip_member& member_;
    z_stream stream_{};
    std::string ahead_;
    std::int64_t taken_ = 0;  // of the stored bytes
    std::int64_t done_ = 0;
    uLong checksum_ = 0;
};

}  // namespace halofmm::io
