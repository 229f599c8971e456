// Signs that a text table holds several frames of a run, whose particles must not be summed as one system.
#pragma once

#include <mpi.h>

#include <cstdint>
#include <optional>
#include <set>
#include <string>
#include <string_view>
#include <vector>

#include "src/io/columns.hpp"
#include "src/io/input_file.hpp"
#include "src/io/text_layout.hpp"

namespace halofmm::io {

/// The end of every message on a second frame.
constexpr const char* one_frame_advice = "keep one frame in a file";

/// Is shown the lines of a rank's share that are not blank, in order, with their numbers from 0.
class frame_watch {
public:
    frame_watch(const text_layout& layout, const column_request& request);

    void note_comment(std::string_view text, std::int64_t line);
    void note_row(const std::vector<std::string_view>& fields, std::int64_t line);

    /// Collective. Refuses the file at the line where a second frame starts, wherever the shares were cut.
    void check(MPI_Comm comm, const input_file& file, std::int64_t first_line) const;

private:
    /// A line of the share, and how many of the share's rows come before it.
    struct mark {
        std::int64_t line;
        std::int64_t rows_before;
    };

    void note_text(std::int64_t line);
    [[nodiscard]] bool was_row(std::string_view comment) const;
    [[nodiscard]] bool starts_frame(std::string_view comment) const;
    [[nodiscard]] bool moves_columns(std::string_view comment) const;
    [[nodiscard]] std::optional<mark> first_after_gap(MPI_Comm comm, std::int64_t first_line) const;
    [[nodiscard]] bool strengths_recur(MPI_Comm comm, std::int64_t line, std::int64_t frames) const;

    const text_layout& layout_;
    const column_request& request_;
    std::set<std::string, std::less<>> top_comments_;
    std::set<std::string> top_series_;
    std::optional<std::size_t> strength_place_;

    std::int64_t rows_ = 0;
    std::int64_t rows_at_first_time_ = 0;
    // Sums of hashes, which are equal for the same strengths in any order.
    std::uint64_t strengths_ = 0;
    std::uint64_t strengths_before_series_ = 0;
    std::optional<std::int64_t> first_text_;
    std::int64_t last_text_ = 0;
    // The first of each kind.
    std::optional<mark> heading_;
    std::string heading_text_;
    std::optional<mark> next_in_series_;
    std::optional<mark> after_gap_;
    std::optional<mark> new_time_;
};

}  // namespace halofmm::io
