#pragma once

#include <array>
#include <charconv>
#include <string>

namespace halofmm::cli {

/// With the fewest digits that read back as the same double.
inline std::string shortest_text(double value) {
    std::array<char, 32> text{};
    return {text.data(), std::to_chars(text.data(), text.data() + text.size(), value).ptr};
}

/// With three digits.
inline std::string rough_text(double value) {
    std::array<char, 32> text{};
    return {text.data(),
            std::to_chars(text.data(), text.data() + text.size(), value, std::chars_format::general, 3).ptr};
}

}  // namespace halofmm::cli
