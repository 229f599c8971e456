#include "src/cli/stepping/diagnostics_log.hpp"

#include <fcntl.h>

#include <charconv>
#include <cmath>
#include <fstream>

#include <halofmm/errors.hpp>

#include "src/cli/number_text.hpp"
#include "src/io/collective.hpp"
#include "src/io/fields.hpp"
#include "src/io/strings.hpp"

namespace halofmm::cli {

diagnostics_log::diagnostics_log(MPI_Comm comm, std::string path, const io::names& columns,
                                 std::int64_t first_step)
    : comm_(comm), path_(std::move(path)), width_(2 + columns.size()) {
    io::together(comm_, [&] {
        if (io::rank_in(comm_) != 0) return;
        const std::string header = "step,time," + io::joined(columns, ",");
        file_ = io::descriptor(::open(path_.c_str(), O_RDWR | O_CREAT | O_APPEND | O_CLOEXEC, 0666));
        io::check_writable(static_cast<bool>(file_), path_);
        const std::int64_t kept = scan(header, first_step);
        io::check_written(::ftruncate(file_.get(), kept) == 0, path_);
        if (kept == 0) io::write_all(file_, header + '\n', path_);
    });
    MPI_Bcast(&last_step_found_, 1, MPI_INT64_T, 0, comm_);
    io::broadcast(comm_, 0, first_line_);
}

std::vector<double> diagnostics_log::first_row() const {
    std::vector<std::string_view> fields;
    io::split_fields(std::string_view(first_line_).substr(0, first_line_.find('\r')), ',', fields);
    std::vector<double> row;
    for (const std::string_view field : fields) {
        if (const auto value = io::parse_number(field); value && std::isfinite(*value)) row.push_back(*value);
    }
    return fields.size() == width_ && row.size() == width_ ? row : std::vector<double>{};
}

std::int64_t diagnostics_log::scan(const std::string& header, std::int64_t first_step) {
    std::ifstream in(path_, std::ios::binary);
    std::string line;
    const auto read_whole_line = [&] { return std::getline(in, line) && !in.eof(); };
    if (!read_whole_line()) return 0;
    if (line != header && line != header + '\r')
        throw input_error(path_ + ": has other columns than this run writes; move it away");
    std::int64_t kept = in.tellg();
    while (read_whole_line()) {
        std::from_chars(line.data(), line.data() + line.size(), last_step_found_);
        if (last_step_found_ >= first_step) continue;
        kept = in.tellg();
        if (first_line_.empty()) first_line_ = line;
    }
    return kept;
}

void diagnostics_log::append(std::int64_t step, double time, const std::vector<double>& values) const {
    io::together(comm_, [&] {
        if (!file_) return;
        std::string row = std::to_string(step) + ',' + shortest_text(time);
        for (const double value : values) row += ',' + shortest_text(value);
        io::write_all(file_, row + '\n', path_);
    });
}

void diagnostics_log::sync() const {
    io::together(comm_, [&] { io::check_written(!file_ || ::fsync(file_.get()) == 0, path_); });
}

}  // namespace halofmm::cli
