#include "src/cli/console.hpp"

#include <algorithm>
#include <array>
#include <bit>
#include <cstdio>
#include <sstream>

namespace halofmm::cli {
namespace {

/// The bytes of the character that `text` starts with, or 0 if it is broken or a control character.
std::size_t printable_length(std::string_view text) {
    const auto byte = [&](std::size_t i) {
        return static_cast<unsigned char>(i < text.size() ? text[i] : 0);
    };
    if (byte(0) < 0x80) return byte(0) >= ' ' && byte(0) <= '~' ? 1 : 0;
    const std::size_t length = std::countl_one(byte(0));
    if (length < 2 || length > 4) return 0;
    char32_t code = byte(0) & 0x7FU >> length;
    for (std::size_t i = 1; i < length; ++i) {
        if (std::countl_one(byte(i)) != 1) return 0;
        code = code << 6 | (byte(i) & 0x3FU);
    }
    constexpr std::array<char32_t, 3> least{0xA0, 0x800,
                                            0x10000};  // below 0xA0 lies a second set of controls
    return code >= least[length - 2] ? length : 0;
}

}  // namespace

std::string printable(std::string_view text) {
    constexpr std::string_view digits = "0123456789abcdef";
    std::string shown;
    while (!text.empty()) {
        const std::size_t length = printable_length(text);
        const auto byte = static_cast<unsigned char>(text.front());
        shown += length > 0 ? text.substr(0, length)
                            : std::string{'\\', 'x', digits[byte / 16], digits[byte % 16]};
        text.remove_prefix(std::max<std::size_t>(length, 1));
    }
    return shown;
}

void console::notice(const std::string& line) {
    if (std::ranges::count(notices_, line) > 0) return;
    notices_.push_back(line);
    if (speaks_) std::fprintf(stderr, "notice: %s\n", printable(line).c_str());
}

void console::tell(const std::string& lines) const {
    if (!speaks_ || quiet_) return;
    std::istringstream all(lines);
    for (std::string line; std::getline(all, line);) std::fprintf(stderr, "%s\n", printable(line).c_str());
}

}  // namespace halofmm::cli
