#include "src/io/lines.hpp"

#include <algorithm>
#include <array>
#include <exception>
#include <utility>

namespace halofmm::io {
namespace {

struct look_alike {
    char16_t code;
    std::string_view utf8;
    std::string_view ascii;
};

constexpr std::array look_alikes{
    look_alike{u'\u2212', "\xE2\x88\x92", "-"},  // minus sign
    look_alike{u'\u00A0', "\xC2\xA0", " "},      // no-break space
    look_alike{u'\uFEFF', "\xEF\xBB\xBF", " "},  // byte-order mark, also where files were joined
    look_alike{u'\x1A', "\x1A", " "},            // the end-of-file mark of DOS
    look_alike{u'\f', "\f", " "},
    look_alike{u'\u03C3', "\xCF\x83", "sigma"},
    look_alike{u'\u03A3', "\xCE\xA3", "Sigma"},
    look_alike{u'\u0395', "\xCE\x95", "Eps"},
    look_alike{u'\u03B5', "\xCE\xB5", "eps"},
    look_alike{u'\u03F5', "\xCF\xB5", "eps"},
    look_alike{u'\u0393', "\xCE\x93", "Gamma"},
    look_alike{u'\u03B3', "\xCE\xB3", "gamma"},
    look_alike{u'\u03B1', "\xCE\xB1", "alpha"},
};

constexpr bool is_plain(char16_t code) { return (code >= ' ' && code <= '~') || code == '\t'; }

char16_t utf16_unit(const char* bytes, bool big_endian) {
    const auto high = static_cast<unsigned char>(bytes[big_endian ? 0 : 1]);
    const auto low = static_cast<unsigned char>(bytes[big_endian ? 1 : 0]);
    return static_cast<char16_t>(high << 8 | low);
}

/// By its byte-order mark or, failing that, by two ASCII characters.
bool starts_as_utf16(std::string_view head, bool big_endian) {
    const auto is_ascii = [&](std::size_t at) {
        const char16_t code = utf16_unit(&head[at], big_endian);
        return is_plain(code) || code == '\r' || code == '\n';
    };
    return head.size() >= 4 &&
           (utf16_unit(head.data(), big_endian) == u'\uFEFF' || (is_ascii(0) && is_ascii(2)));
}

/// `raw` has code units of `unit` bytes.
void append_as_ascii(std::string_view raw, std::size_t unit, bool big_endian, std::string& text) {
    while (!raw.empty()) {
        const char16_t code =
            unit == 1 ? static_cast<unsigned char>(raw[0]) : utf16_unit(raw.data(), big_endian);
        const auto* alike = std::ranges::find_if(look_alikes, [&](const look_alike& other) {
            return unit == 1 ? raw.starts_with(other.utf8) : code == other.code;
        });
        const bool known = alike != look_alikes.end();
        known ? text += alike->ascii : text += is_plain(code) ? static_cast<char>(code) : '?';
        raw.remove_prefix(known && unit == 1 ? alike->utf8.size() : unit);
    }
}

}  // namespace

std::string as_ascii(std::string_view utf8) {
    std::string text;
    append_as_ascii(utf8, 1, false, text);
    return text;
}

line_reader::line_reader(const input_file& file, range bytes) : file_(file), end_(bytes.end) {
    const std::string head = file.head(4);
    big_endian_ = starts_as_utf16(head, true);
    if (big_endian_ || starts_as_utf16(head, false)) unit_ = 2;

    // Start one code unit early: if that unit ends a line, the next line is ours.
    const auto unit = static_cast<std::int64_t>(unit_);
    mid_line_ = bytes.begin > 0;
    if (mid_line_) offset_ = (bytes.begin - 1) / unit * unit;
}

std::optional<std::string_view> line_reader::next() {
    if (std::exchange(mid_line_, false)) take_line();
    if (offset_ >= end_ || !unit_at(0)) return std::nullopt;
    return decode(take_line());
}

bool line_reader::fetch() {
    constexpr std::int64_t piece = 1 << 16;
    const std::size_t kept = ahead_.size();
    const std::int64_t from = offset_ + static_cast<std::int64_t>(kept);
    const auto count = static_cast<std::size_t>(std::min(piece, file_.size() - from));
    buffer_.erase(0, buffer_.size() - kept).resize(kept + count);
    file_.read(from, std::span(buffer_).subspan(kept));
    ahead_ = buffer_;
    return count > 0;
}

std::optional<char16_t> line_reader::unit_at(std::size_t at) {
    while (at + unit_ > ahead_.size()) {
        if (fetch()) continue;
        if (at < ahead_.size()) throw bad_line("the file ends within a UTF-16 character");
        return std::nullopt;
    }
    return unit_ == 1 ? static_cast<unsigned char>(ahead_[at]) : utf16_unit(&ahead_[at], big_endian_);
}

std::string_view line_reader::take_line() {
    std::size_t length = 0;
    if (unit_ == 1) {  // the common case, ahead of the general loop
        while (length < ahead_.size() && ahead_[length] > '\r') ++length;
    }
    auto code = unit_at(length);
    for (; code && code != u'\n' && code != u'\r'; code = unit_at(length += unit_)) {
        if (code == u'\0') throw bad_line("holds binary data, but is not .npy, HDF5, Gadget or Tipsy");
        if (length >= longest_line) throw bad_line("is longer than 1 MiB");
    }
    std::size_t taken = code ? length + unit_ : length;
    if (code == u'\r' && unit_at(taken) == u'\n') taken += unit_;

    const std::string_view line = ahead_.substr(0, length);
    ahead_.remove_prefix(taken);
    offset_ += static_cast<std::int64_t>(taken);
    return line;
}

std::string_view line_reader::decode(std::string_view raw) {
    unsigned char odd = unit_ > 1;
    for (const char c : raw) odd |= !is_plain(static_cast<unsigned char>(c));  // no early exit: it vectorises
    if (!odd) return raw;

    decoded_.clear();
    append_as_ascii(raw, unit_, big_endian_, decoded_);
    return decoded_;
}

std::int64_t for_each_line(MPI_Comm comm, const input_file& file, text_position start,
                           const std::function<void(std::string_view)>& visit) {
    std::int64_t done = 0;
    std::exception_ptr failure;
    try {
        line_reader lines(file, share_of({start.offset, file.size()}, comm));
        for (; const auto line = lines.next(); ++done) visit(*line);
    } catch (const std::exception&) {
        failure = std::current_exception();
    }
    // Only the lowest rank that failed is heard, and the ranks below it have counted all their lines.
    const std::int64_t first = start.line + sum_over_lower_ranks(comm, done);
    together(comm, [&] {
        try {
            if (failure) std::rethrow_exception(failure);
        } catch (const bad_line& fault) {
            file.refuse(first + done, fault.what());
        }
    });
    return first;
}

void for_each_whole_line(const input_file& head, text_position start,
                         const std::function<void(std::string_view)>& visit) {
    constexpr std::int64_t longest_with_end = line_reader::longest_line + 4;
    line_reader lines(head, {start.offset, head.size() - longest_with_end});
    try {
        for (; const auto line = lines.next(); ++start.line) visit(*line);
    } catch (const bad_line& fault) {
        head.refuse(start.line, fault.what());
    }
}

}  // namespace halofmm::io
