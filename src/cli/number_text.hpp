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

inline bool are_equal(const std::array<double, 3>& sides) {
    return sides[0] == sides[1] && sides[0] == sides[2];
}

/// As --periodic takes them.
inline std::string periods_text(const std::array<double, 3>& periods) {
    const auto [x, y, z] = periods;
    return are_equal(periods) ? shortest_text(x)
                              : shortest_text(x) + ',' + shortest_text(y) + ',' + shortest_text(z);
}

/// With three digits.
inline std::string rough_text(double value) {
    std::array<char, 32> text{};
    return {text.data(),
            std::to_chars(text.data(), text.data() + text.size(), value, std::chars_format::general, 3).ptr};
}

}  // namespace halofmm::cli
