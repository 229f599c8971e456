// How long some work would take if each rank had a core of its own, measured on any number of cores.
//
// No rank leaves a collective call before the slowest has come. So the *critical path*, the sum of the
// slowest rank's CPU time between each two such calls, bounds the wall time even on a perfect network.
// mpi_hooks.cpp tells the meter of the calls, those of p4est too. Only the calling thread is timed.
#pragma once

#include <mpi.h>

#include <cstdint>
#include <vector>

namespace halofmm::cli {

struct path_figures {
    double critical_path = 0;  ///< in seconds
    double collectives = 0;
    double messages = 0;  ///< sent by the rank with the most
    double bytes = 0;     ///< likewise
};

/// Measures from its making on. There is one at a time.
class path_meter {
public:
    path_meter();
    path_meter(const path_meter&) = delete;
    path_meter& operator=(const path_meter&) = delete;
    ~path_meter() { running = nullptr; }

    static inline path_meter* running = nullptr;

    /// Time inside MPI is mostly waiting, and does not count.
    void enter_mpi();
    void leave_mpi();
    void note_collective() { stretches_.push_back(0); }
    void note_message(std::int64_t bytes) { ++messages_, bytes_ += bytes; }

    /// Collective. All collective calls must have been over all of these ranks.
    path_figures stop(MPI_Comm comm);

private:
    std::vector<double> stretches_{0};  ///< CPU seconds between collective calls
    double resumed_at_ = 0;
    std::int64_t messages_ = 0;
    std::int64_t bytes_ = 0;
};

}  // namespace halofmm::cli
