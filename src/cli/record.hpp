// What a command has to tell of its evaluations: to a person, and as JSON.
#pragma once

#include <mpi.h>

#include <cstdint>
#include <optional>
#include <string>
#include <vector>

#include <halofmm/report.hpp>

#include "src/cli/problem.hpp"
#include "src/cli/tables.hpp"

namespace halofmm::cli {

struct work_record {
    report solved;  ///< of eval's fastest plan, or of all of a run's evaluations
    io::names source_columns;
    extremes widths;  ///< of the sources' ε or σ
    std::vector<std::string> notices;
    int repeat = 1;
    std::optional<double> energy;
    std::optional<std::int64_t> step;  ///< that a run has reached
    double read_seconds = 0;
    double write_seconds = 0;
    std::int64_t peak_rss_bytes = 0;
};

/// From particles in the caller's arrays to results in them.
inline double solve_seconds(const report& solved) { return solved.seconds.setup + solved.seconds.evaluate; }

/// The core that a vortex kernel has come to.
inline core core_used(const vortex& summed, const work_record& record) {
    if (summed.core != core::automatic) return summed.core;
    return record.widths.greatest > 0 ? core::gaussian : core::singular;
}

/// Collective: the wall time that `work` takes on the slowest rank.
template <class Work>
double slowest_seconds(MPI_Comm comm, Work work) {
    const double start = MPI_Wtime();
    work();
    double seconds = MPI_Wtime() - start;
    MPI_Allreduce(MPI_IN_PLACE, &seconds, 1, MPI_DOUBLE, MPI_MAX, comm);
    return seconds;
}

std::string summary(const problem& asked, const work_record& record);

std::string json_report(const problem& asked, const work_record& record);

}  // namespace halofmm::cli
