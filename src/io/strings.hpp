// Small operations on text. None depends on the locale.
#pragma once

#include <cstddef>
#include <cstdint>
#include <optional>
#include <string>
#include <string_view>
#include <vector>

namespace halofmm::io {

constexpr bool is_blank(char c) { return c == ' ' || c == '\t'; }
constexpr bool is_digit(char c) { return c >= '0' && c <= '9'; }
constexpr bool is_letter(char c) { return (c >= 'a' && c <= 'z') || (c >= 'A' && c <= 'Z'); }

constexpr std::string_view trimmed(std::string_view text) {
    while (!text.empty() && is_blank(text.front())) text.remove_prefix(1);
    while (!text.empty() && is_blank(text.back())) text.remove_suffix(1);
    return text;
}

std::string lower_case(std::string_view text);

/// None unless all of `text` is a whole number from 0 on.
std::optional<std::int64_t> parse_count(std::string_view text);

/// The runs of letters and the runs of digits, in lower case.
std::vector<std::string> words_in(std::string_view text);

/// Whether `word` is one of `list`, which has a space between its words.
bool is_among(std::string_view word, std::string_view list);

/// By how much `text` opens more brackets than it closes.
std::ptrdiff_t open_brackets(std::string_view text);

std::string joined(const std::vector<std::string>& words, std::string_view between = " ");

/// A piece of a file as a message shows it: in quotes, cut short, and without control characters.
std::string excerpt(std::string_view text);

/// "1 column", "2 columns".
std::string counted(std::int64_t count, std::string_view noun);

/// The end of a file's name from its last dot, in lower case.
std::string extension_of(const std::string& path);

}  // namespace halofmm::io
