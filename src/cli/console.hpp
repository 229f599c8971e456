#pragma once

#include <mpi.h>

#include <algorithm>
#include <cstdio>
#include <string>
#include <string_view>
#include <vector>

#include "src/cli/progress.hpp"
#include "src/io/collective.hpp"

namespace halofmm::cli {

/// Standard error, from rank 0 alone. No call communicates.
class console {
public:
    console(MPI_Comm comm, bool quiet) : speaks_(io::rank_in(comm) == 0), quiet_(quiet) {}

    static console silent() { return {}; }

    /// What a user must not miss, even with --quiet. Each is said once.
    void notice(const std::string& line) {
        if (std::ranges::count(notices_, line) > 0) return;
        notices_.push_back(line);
        if (speaks_) std::fprintf(stderr, "notice: %s\n", line.c_str());
    }

    [[nodiscard]] const std::vector<std::string>& notices() const noexcept { return notices_; }

    void tell(const std::string& lines) const {
        if (speaks_ && !quiet_) std::fputs(lines.c_str(), stderr);
    }

    /// Prints only now and then.
    void progress(std::string_view phase, double fraction) {
        if (const auto line = meter_.line(phase, fraction, MPI_Wtime() - start_)) tell(*line);
    }

private:
    console() = default;

    bool speaks_ = false;
    bool quiet_ = true;
    std::vector<std::string> notices_;
    progress_meter meter_;
    double start_ = MPI_Wtime();
};

}  // namespace halofmm::cli
