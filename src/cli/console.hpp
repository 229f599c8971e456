#pragma once

#include <mpi.h>

#include <string>
#include <string_view>
#include <vector>

#include "src/cli/progress.hpp"
#include "src/io/collective.hpp"

namespace halofmm::cli {

/// `text` without what a terminal would act on. Control characters and bytes that are not UTF-8 become \xNN.
std::string printable(std::string_view text);

/// Standard error, from rank 0 alone. No call communicates.
class console {
public:
    console(MPI_Comm comm, bool quiet) : speaks_(io::rank_in(comm) == 0), quiet_(quiet) {}

    static console silent() { return {}; }

    /// What a user must not miss, even with --quiet. Each is said once.
    void notice(const std::string& line);

    [[nodiscard]] const std::vector<std::string>& notices() const noexcept { return notices_; }

    void tell(const std::string& lines) const;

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
