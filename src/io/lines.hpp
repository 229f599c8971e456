// Text files, line by line and in shares.
//
// A line ends with LF, CRLF or CR, and belongs to the byte range that holds its first byte. Ranges that tile
// a file therefore yield each line once, wherever they are cut.
#pragma once

#include <cstdint>
#include <functional>
#include <optional>
#include <stdexcept>
#include <string>
#include <string_view>

#include "src/io/collective.hpp"
#include "src/io/input_file.hpp"

namespace halofmm::io {

/// What is wrong with a line. Whoever knows the line's number turns it into an input_error.
class bad_line : public std::runtime_error {
public:
    using std::runtime_error::runtime_error;
};

/// Where a line starts.
struct text_position {
    std::int64_t offset = 0;
    std::int64_t line = 1;
};

struct placed_line {
    text_position position;
    std::string text;
};

/// Only ASCII matters in a table of numbers. Other characters are replaced by the ASCII that they stand for
/// (a minus sign, a no-break space, σ as "sigma"), or else by question marks.
std::string as_ascii(std::string_view utf8);

/// Reads UTF-16, UTF-8 or any code page that extends ASCII, and gives the lines as ASCII.
class line_reader {
public:
    static constexpr std::size_t longest_line = std::size_t{1} << 20;  ///< in bytes

    line_reader(const input_file& file, range bytes);

    /// The next line without its end, valid until the next call. Throws bad_line for one that is not text.
    std::optional<std::string_view> next();

    /// Of the first byte of the line that comes next.
    [[nodiscard]] std::int64_t offset() const noexcept { return offset_; }

private:
    /// A UTF-16 code unit or a byte, `at` bytes after `offset_`; nothing at the end of the file.
    std::optional<char16_t> unit_at(std::size_t at);
    bool fetch();
    std::string_view take_line();
    std::string_view decode(std::string_view raw);

    const input_file& file_;
    std::size_t unit_ = 1;  // bytes in a code unit
    bool big_endian_ = false;
    std::int64_t offset_ = 0;
    std::int64_t end_;
    bool mid_line_ = false;  // offset_ lies in a line that belongs to the range before
    std::string buffer_;
    std::string_view ahead_;  // the part of buffer_ from offset_ on
    std::string decoded_;
};

/// Collective. Calls `visit` for each line of this rank's share of the file from `start` on, and returns the
/// number of the share's first line. If `visit` throws bad_line, all ranks refuse the earliest such line.
std::int64_t for_each_line(MPI_Comm comm, const input_file& file, text_position start,
                           const std::function<void(std::string_view)>& visit);

/// The same on one rank for a file of which only the `head` is there, as far as no line can be cut off.
void for_each_whole_line(const input_file& head, text_position start,
                         const std::function<void(std::string_view)>& visit);

}  // namespace halofmm::io
