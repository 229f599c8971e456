#pragma once

#include "mpi/comm/communicator.hpp"
#include "src/farfield/interpolated/operators/team.hpp"

namespace halofmm::mpi {

/// Deals the jobs out to the ranks in turn, and each rank's to its threads. Whoever made a table broadcasts
/// it, so all ranks have the same bits.
class rank_team final : public farfield::team {
public:
    rank_team(const communicator& comm, threads::pool& pool) : comm_(comm), pool_(pool) {}

    std::vector<farfield::job_result> share(int jobs,
                                            const std::function<farfield::job_result(int)>& run) override;
    void each(const std::function<void()>& step) override { comm_.together(step); }
    void sum(std::vector<double>& counts) override { comm_.reduce(counts, MPI_SUM); }

private:
    void make_room(std::vector<farfield::job_result>& results) const;
    void broadcast(void* data, std::size_t bytes, int root) const;

    const communicator& comm_;
    threads::pool& pool_;
};

}  // namespace halofmm::mpi
