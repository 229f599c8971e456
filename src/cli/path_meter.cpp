#include "src/cli/path_meter.hpp"

#include <ctime>
#include <numeric>

namespace halofmm::cli {
namespace {

double thread_seconds() {
    timespec now{};
    clock_gettime(CLOCK_THREAD_CPUTIME_ID, &now);
    return static_cast<double>(now.tv_sec) + 1e-9 * static_cast<double>(now.tv_nsec);
}

}  // namespace

path_meter::path_meter() : resumed_at_(thread_seconds()) { running = this; }

void path_meter::enter_mpi() { stretches_.back() += thread_seconds() - resumed_at_; }

void path_meter::leave_mpi() { resumed_at_ = thread_seconds(); }

path_figures path_meter::stop(MPI_Comm comm) {
    enter_mpi();
    running = nullptr;
    std::vector<double> most{static_cast<double>(messages_), static_cast<double>(bytes_)};
    most.insert(most.end(), stretches_.begin(), stretches_.end());
    MPI_Allreduce(MPI_IN_PLACE, most.data(), static_cast<int>(most.size()), MPI_DOUBLE, MPI_MAX, comm);
    return {std::accumulate(most.begin() + 2, most.end(), 0.0), static_cast<double>(stretches_.size() - 1),
            most[0], most[1]};
}

}  // namespace halofmm::cli
