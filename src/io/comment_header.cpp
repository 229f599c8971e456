#include "src/io/comment_header.hpp"

#include <algorithm>
#include <string>

#include "src/io/column_prose.hpp"
#include "src/io/column_words.hpp"
#include "src/io/strings.hpp"

namespace halofmm::io {
namespace {

/// The canonical names of the wanted columns in their places, and unnamed_column in the others.
names wanted_order(names columns, const column_request& request) {
    for (std::string& name : columns)
        name = count_wanted(request, {name}) > 0 ? canonical_name(name) : unnamed_column;
    return columns;
}

/// Whether each column of `order` has a name like its own in the header, or none.
bool confirms(const table_header& header, const names& order) {
    for (std::size_t i = 0; i < std::min(order.size(), header.columns.size()); ++i) {
        const std::string& name = header.columns[i];
        if (name != unnamed_column && order[i] != unnamed_column && likeness_of(name) != order[i])
            return false;
    }
    return true;
}

class comment_judge {
public:
    comment_judge(const input_file& file, std::span<const placed_line> comments,
                  const column_request& request, std::size_t width)
        : file_(file),
          comments_(comments),
          request_(request),
          width_(width),
          headers_(possible_headers(comments, request)) {}

    [[nodiscard]] names header() const {
        const auto complete = std::find_if(headers_.rbegin(), headers_.rend(),
                                           [&](const table_header& one) { return is_complete(one); });
        if (complete != headers_.rend()) {
            check_beside(*complete);
            return complete->columns;
        }
        const names& assumed =
            request_.also_unnamed.size() == width_ ? request_.also_unnamed : request_.wanted;
        const names order = wanted_order(assumed, request_);
        for (const table_header& one : headers_) {
            // It is refused for the column that it lacks.
            if (fits(one) && (order.size() != width_ || !confirms(one, order))) return one.columns;
        }
        if (order.size() == width_) check_assumed(assumed);
        return {};
    }

private:
    [[nodiscard]] bool fits(const table_header& header) const {
        return header.columns.size() == width_ && !reads_as_prose(header.columns);
    }

    [[nodiscard]] bool is_complete(const table_header& header) const {
        return fits(header) && count_wanted(request_, header.columns) == request_.wanted.size();
    }

    /// Only another header, or a list of the columns, casts doubt on a header.
    void check_beside(const table_header& header) const {
        const names order = wanted_order(header.columns, request_);
        for (const table_header& other : headers_) {
            const bool rival = is_complete(other) || other.numbered;
            if (rival && wanted_order(other.columns, request_) != order && !confirms(other, order))
                refuse(other.line, joined(other.columns), header.columns);
        }
        if (std::ranges::any_of(headers_, &table_header::numbered)) return;
        for (const placed_line& comment : comments_) {
            if (comment.position.line != header.line && lists_columns_against(order, comment.text))
                refuse(comment.position.line, comment.text, header.columns);
        }
    }

    void check_assumed(names order) const {
        std::ranges::transform(order, order.begin(), canonical_name);
        for (const table_header& header : headers_) {
            if (header.numbered && !confirms(header, wanted_order(order, request_)))
                refuse(header.line, joined(header.columns), order);
        }
        if (const placed_line* comment = first_against(order, comments_))
            refuse(comment->position.line, comment->text, order);
        for (const placed_line& comment : comments_) {
            // A list of the coordinates must have the rest too: "columns name x y z" has no strength.
            const std::size_t named = count_plain_names(comment.text, request_);
            if (named >= 3 && named < request_.wanted.size())
                refuse(comment.position.line, comment.text, order);
        }
    }

    [[noreturn]] void refuse(std::int64_t line, std::string_view text, const names& order) const {
        file_.refuse("line " + std::to_string(line) + " names other columns than " + excerpt(joined(order)) +
                     ", or another order: " + excerpt(trimmed(text)) +
                     "; give the right names with --columns");
    }

    const input_file& file_;
    std::span<const placed_line> comments_;
    const column_request& request_;
    std::size_t width_;
    std::vector<table_header> headers_;
};

}  // namespace

std::vector<table_header> possible_headers(std::span<const placed_line> comments,
                                           const column_request& request) {
    std::vector<table_header> found;
    for (const placed_line& comment : comments) {
        names columns = header_names(comment.text, request);
        if (looks_like_header(columns, request) || count_suggested(request, columns) >= 3)
            found.push_back({comment.position.line, std::move(columns)});
    }
    if (auto legend = find_legend(comments, request)) found.push_back(std::move(*legend));
    return found;
}

names header_in_comments(const input_file& file, std::span<const placed_line> comments,
                         const column_request& request, std::size_t width) {
    return comment_judge(file, comments, request, width).header();
}

}  // namespace halofmm::io
