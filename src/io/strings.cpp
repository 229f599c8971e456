#include "src/io/strings.hpp"

#include <algorithm>
#include <charconv>

namespace halofmm::io {

std::string lower_case(std::string_view text) {
    std::string lower(text);
    for (char& c : lower) {
        if (c >= 'A' && c <= 'Z') c = static_cast<char>(c - 'A' + 'a');
    }
    return lower;
}

std::optional<std::int64_t> parse_count(std::string_view text) {
    std::int64_t count = -1;
    const char* const end = text.data() + text.size();
    if (std::from_chars(text.data(), end, count).ptr != end || count < 0) return std::nullopt;
    return count;
}

std::vector<std::string> words_in(std::string_view text) {
    std::vector<std::string> words;
    while (!text.empty()) {
        const std::size_t length =
            std::ranges::find_if_not(text, is_digit(text[0]) ? is_digit : is_letter) - text.begin();
        if (length > 0) words.push_back(lower_case(text.substr(0, length)));
        text.remove_prefix(std::max<std::size_t>(length, 1));
    }
    return words;
}

bool is_among(std::string_view word, std::string_view list) {
    for (std::size_t start = 0, end = 0; start < list.size(); start = end + 1) {
        end = std::min(list.find(' ', start), list.size());
        if (list.substr(start, end - start) == word) return true;
    }
    return false;
}

std::ptrdiff_t open_brackets(std::string_view text) {
    return std::ranges::count_if(text, [](char c) { return c == '(' || c == '['; }) -
           std::ranges::count_if(text, [](char c) { return c == ')' || c == ']'; });
}

std::string joined(const std::vector<std::string>& words, std::string_view between) {
    std::string text;
    for (const auto& word : words) text.append(&word == words.data() ? "" : between).append(word);
    return text;
}

std::string excerpt(std::string_view text) {
    constexpr std::size_t longest = 60;
    std::string shown = "'";
    for (const char c : text.substr(0, longest)) shown += c >= ' ' && c <= '~' ? c : is_blank(c) ? ' ' : '?';
    return shown + (text.size() > longest ? "...'" : "'");
}

std::string counted(std::int64_t count, std::string_view noun) {
    return std::to_string(count).append(" ").append(noun).append(count == 1 ? "" : "s");
}

std::string extension_of(const std::string& path) {
    const auto last = path.find_last_of("./");
    return last != std::string::npos && path[last] == '.' ? lower_case(path.substr(last)) : "";
}

}  // namespace halofmm::io
