#include "src/io/python_literal.hpp"

#include <algorithm>

namespace halofmm::io {
namespace {

void skip_any_of(std::string_view& text, std::string_view characters) {
    text.remove_prefix(std::min(text.find_first_not_of(characters), text.size()));
}

std::optional<python_literal> take_string(std::string_view& text) {
    std::size_t end = 1;
    while (end < text.size() && text[end] != text[0]) end += text[end] == '\\' ? 2 : 1;
    if (end >= text.size()) return std::nullopt;
    const std::string_view content = text.substr(1, end - 1);
    text.remove_prefix(end + 1);
    return python_literal{python_literal::string, content};
}

std::optional<python_literal> take_literal(std::string_view& text, int depth) {
    constexpr int deepest = 32;
    if (text.starts_with("u'")) text.remove_prefix(1);  // Python 2
    if (text.empty() || depth > deepest) return std::nullopt;
    if (text[0] == '\'' || text[0] == '"') return take_string(text);

    const std::string_view whole = text;
    const std::size_t bracket = std::string_view("([{").find(text[0]);
    if (bracket == std::string_view::npos) {
        const std::string_view word = text.substr(0, text.find_first_of(" \t\n,:)]}"));
        text.remove_prefix(word.size());
        return word.empty() ? std::nullopt : std::optional(python_literal{python_literal::word, word});
    }
    python_literal found{python_literal::sequence, {}};
    text.remove_prefix(1);
    for (skip_any_of(text, " \t\n"); !text.starts_with(")]}"[bracket]); skip_any_of(text, " \t\n,:")) {
        auto item = take_literal(text, depth + 1);
        if (!item) return std::nullopt;
        found.items.push_back(std::move(*item));
    }
    text.remove_prefix(1);
    found.text = whole.substr(0, whole.size() - text.size());
    return found;
}

}  // namespace

const python_literal* python_literal::value_of(std::string_view key) const {
    for (std::size_t i = 0; i + 1 < items.size(); i += 2) {
        if (items[i].text == key) return &items[i + 1];
    }
    return nullptr;
}

std::optional<python_literal> parse_python_literal(std::string_view text) {
    skip_any_of(text, " \t\n");
    return take_literal(text, 0);
}

}  // namespace halofmm::io
