// Python's notation for values, as far as the header of a .npy file uses it.
#pragma once

#include <optional>
#include <string>
#include <string_view>
#include <vector>

namespace halofmm::io {

struct python_literal {
    enum { word, string, sequence } kind = word;
    std::string_view text;                ///< as written; of a string, what is between its quotes
    std::vector<python_literal> items{};  ///< of a tuple or list; of a dictionary, keys and values in turn

    /// In a dictionary. Null if the key is absent.
    [[nodiscard]] const python_literal* value_of(std::string_view key) const;
};

/// The value that `text` starts with, which refers to `text`. None if that is malformed.
std::optional<python_literal> parse_python_literal(std::string_view text);

}  // namespace halofmm::io
