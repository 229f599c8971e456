#include "src/io/zip.hpp"

#include <algorithm>
#include <array>
#include <new>

#include "src/io/binary.hpp"
#include "src/io/collective.hpp"
#include "src/io/strings.hpp"

namespace halofmm::io {
namespace {

constexpr std::int64_t local_header_size = 30;
constexpr std::int64_t zip_piece = 1 << 16;

[[noreturn]] void refuse_archive(const input_file& file) {
    file.refuse("is cut short or damaged, as a zip archive");
}

[[noreturn]] void refuse_member(const input_file& file, const zip_member& member) {
    file.refuse("its member " + excerpt(member.name) + " is damaged");
}

/// Bytes of the archive that start with a signature, and the numbers in them.
class zip_record {
public:
    zip_record(const input_file& file, std::int64_t offset, std::int64_t size, std::string_view signature)
        : file_(file), bytes_(offset < 0 ? "" : file.bytes_at(offset, size)) {
        if (std::ssize(bytes_) < size || !bytes_.starts_with(signature)) refuse_archive(file);
    }

    template <class Number>
    [[nodiscard]] std::int64_t at(std::size_t offset) const {
        if (offset + sizeof(Number) > bytes_.size()) refuse_archive(file_);
        const auto number = static_cast<std::uint64_t>(load<Number>(&bytes_[offset], std::endian::little));
        if (number >> 60 != 0) refuse_archive(file_);  // so that sums cannot overflow
        return static_cast<std::int64_t>(number);
    }

private:
    const input_file& file_;
    std::string bytes_;
};

/// The bytes of the central directory. Its description ends the file, but for a comment.
range zip_directory(const input_file& file) {
    constexpr std::int64_t end_size = 22;
    constexpr std::int64_t locator_size = 20;
    const std::int64_t from = std::max<std::int64_t>(file.size() - end_size - 0xFFFF, 0);
    const std::size_t found = file.bytes_at(from, file.size() - from).rfind("PK\x05\x06");
    if (found == std::string::npos) refuse_archive(file);
    const std::int64_t at = from + static_cast<std::int64_t>(found);
    if (at >= locator_size && file.bytes_at(at - locator_size, 4) == "PK\x06\x07") {
        const zip_record locator(file, at - locator_size, locator_size, "");
        const zip_record end(file, locator.at<std::uint64_t>(8), 56, "PK\x06\x06");
        return {end.at<std::uint64_t>(48), end.at<std::uint64_t>(48) + end.at<std::uint64_t>(40)};
    }
    const zip_record end(file, at, end_size, "");
    return {end.at<std::uint32_t>(16), end.at<std::uint32_t>(16) + end.at<std::uint32_t>(12)};
}

/// Sizes and offsets that need 64 bits stand in an extra field, in this order.
void take_wide_numbers(const input_file& file, range extras, zip_member& member) {
    const zip_record fields(file, extras.begin, extras.end - extras.begin, "");
    for (std::int64_t at = 0; at + 4 <= extras.end - extras.begin;
         at += 4 + fields.at<std::uint16_t>(at + 2)) {
        if (fields.at<std::uint16_t>(at) != 1) continue;
        std::int64_t next = at + 4;
        for (std::int64_t* number : {&member.size, &member.stored_size, &member.offset}) {
            if (*number != 0xFFFFFFFF) continue;
            *number = fields.at<std::uint64_t>(next);
            next += 8;
        }
    }
}

/// Reads the directory's entry at `offset`, and moves that on to the next.
zip_member take_member(const input_file& file, std::int64_t& offset) {
    constexpr std::int64_t entry_size = 46;
    const zip_record entry(file, offset, entry_size, "PK\x01\x02");
    const std::int64_t method = entry.at<std::uint16_t>(10);
    zip_member member{.name = file.bytes_at(offset + entry_size, entry.at<std::uint16_t>(28)),
                      .deflated = method == Z_DEFLATED,
                      .checksum = static_cast<std::uint32_t>(entry.at<std::uint32_t>(16)),
                      .size = entry.at<std::uint32_t>(24),
                      .offset = entry.at<std::uint32_t>(42),
                      .stored_size = entry.at<std::uint32_t>(20)};
    const std::int64_t extras = offset + entry_size + entry.at<std::uint16_t>(28);
    take_wide_numbers(file, {extras, extras + entry.at<std::uint16_t>(30)}, member);
    offset = extras + entry.at<std::uint16_t>(30) + entry.at<std::uint16_t>(32);

    if ((entry.at<std::uint16_t>(8) & 1) != 0)
        file.refuse("its member " + excerpt(member.name) + " is encrypted");
    if (method != 0 && !member.deflated) {
        file.refuse("its member " + excerpt(member.name) + " is compressed with zip's method " +
                    std::to_string(method) + "; save it with numpy.savez or numpy.savez_compressed");
    }
    const zip_record local(file, member.offset, local_header_size, zip_magic);
    if (file.bytes_at(member.offset + local_header_size, local.at<std::uint16_t>(26)) != member.name)
        refuse_archive(file);
    member.offset += local_header_size + local.at<std::uint16_t>(26) + local.at<std::uint16_t>(28);
    const bool possible = member.deflated ? member.size / best_deflation <= member.stored_size
                                          : member.size == member.stored_size;
    if (!possible || member.offset + member.stored_size > file.size()) refuse_member(file, member);
    return member;
}

uLong with_bytes(uLong checksum, const std::string& bytes) {
    return ::crc32(checksum, reinterpret_cast<const Bytef*>(bytes.data()), static_cast<uInt>(bytes.size()));
}

}  // namespace

std::string first_zip_name(const input_file& file) {
    const std::string header = file.head(local_header_size);
    if (std::ssize(header) < local_header_size || !header.starts_with(zip_magic)) return "";
    return file.bytes_at(local_header_size, load<std::uint16_t>(&header[26], std::endian::little));
}

std::vector<zip_member> zip_members(const input_file& file) {
    std::vector<zip_member> members;
    for (range rest = zip_directory(file); rest.begin < rest.end;)
        members.push_back(take_member(file, rest.begin));
    return members;
}

// The checksum is linear: that of the whole is the sum, bit by bit, of each share's moved to its place.
void check_stored_member(MPI_Comm comm, const input_file& file, const zip_member& member) {
    const range mine = share_of({0, member.size}, comm);
    uLong checksum = 0;
    together(comm, [&] {
        for (std::int64_t at = mine.begin; at < mine.end; at += zip_piece)
            checksum =
                with_bytes(checksum, file.bytes_at(member.offset + at, std::min(zip_piece, mine.end - at)));
    });
    checksum = ::crc32_combine(checksum, 0, member.size - mine.end);
    MPI_Allreduce(MPI_IN_PLACE, &checksum, 1, MPI_UNSIGNED_LONG, MPI_BXOR, comm);
    if (checksum != member.checksum) refuse_member(file, member);
}

zip_inflater::zip_inflater(const input_file& file, const zip_member& member) : file_(file), member_(member) {
    if (::inflateInit2(&stream_, -MAX_WBITS) != Z_OK) throw std::bad_alloc();
}

std::string zip_inflater::next(std::int64_t count) {
    std::string piece(std::min(count, member_.size - done_), '\0');
    stream_.next_out = reinterpret_cast<Bytef*>(piece.data());
    stream_.avail_out = static_cast<uInt>(piece.size());
    while (stream_.avail_out > 0) {
        if (stream_.avail_in == 0) {
            ahead_ =
                file_.bytes_at(member_.offset + taken_, std::min(zip_piece, member_.stored_size - taken_));
            taken_ += std::ssize(ahead_);
            stream_.next_in = reinterpret_cast<Bytef*>(ahead_.data());
            stream_.avail_in = static_cast<uInt>(ahead_.size());
        }
        const int status = ::inflate(&stream_, Z_NO_FLUSH);
        if (status == Z_MEM_ERROR) throw std::bad_alloc();
        if (status != Z_OK && (status != Z_STREAM_END || stream_.avail_out > 0))
            refuse_member(file_, member_);
    }
    done_ += std::ssize(piece);
    checksum_ = with_bytes(checksum_, piece);
    if (done_ == member_.size && checksum_ != member_.checksum) refuse_member(file_, member_);
    return piece;
}

}  // namespace halofmm::io
