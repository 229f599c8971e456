#pragma once

#include "kernels/simd/denormals.hpp"
#include "mpi/comm/communicator.hpp"
#include "src/farfield/interpolated/operators/team.hpp"

namespace halofmm::mpi {

/// Deals the jobs out to the ranks in turn, and each rank's to its threads. Whoever made a table broadcasts
/// it, so all ranks have the same bits.
class rank_team final : public farfield::team {
public:
    rank_team(const communicator& comm, threads::pool& pool) : comm_(comm), pool_(pool) {}

    std::vector<farfield::job_result> share(int jobs,
                                            const std::function<farfield::job_result(int)>& run) override {
        std::vector<farfield::job_result> results;
        comm_.together([&] {
            results.resize(jobs);
            const int mine = (jobs - comm_.rank() + comm_.size() - 1) / comm_.size();
            pool_.for_pieces(mine, 1, [&](std::size_t turn, std::size_t, int) {
                const kernels::flush_denormals fast_underflow;
                const int job = static_cast<int>(turn) * comm_.size() + comm_.rank();
                results[job] = run(job);
            });
        });
        if (comm_.size() == 1) return results;
        make_room(results);
        for (int job = 0; job < jobs; ++job) {
            broadcast(results[job].notice.data(), results[job].notice.size(), job % comm_.size());
            for (farfield::matrix& table : results[job].tables)
                broadcast(table.data(), table.size() * sizeof(double), job % comm_.size());
        }
        return results;
    }

    void each(const std::function<void()>& step) override { comm_.together(step); }
    void sum(std::vector<double>& counts) override { comm_.reduce(counts, MPI_SUM); }

private:
    /// Gives the results of other ranks' jobs their sizes. They are all zero here, so sums find them.
    void make_room(std::vector<farfield::job_result>& results) const {
        std::vector<std::int64_t> sizes;
        comm_.together([&] {
            for (const auto& [tables, notice] : results)
                sizes.insert(sizes.end(), {std::ssize(tables), std::ssize(notice)});
        });
        comm_.reduce(sizes, MPI_SUM);
        std::vector<std::int64_t> shapes;
        comm_.together([&] {
            for (std::size_t job = 0; job < results.size(); ++job) {
                results[job].tables.resize(sizes[2 * job]);
                results[job].notice.resize(sizes[2 * job + 1]);
                for (const farfield::matrix& table : results[job].tables)
                    shapes.insert(shapes.end(), {table.rows(), table.columns()});
            }
        });
        comm_.reduce(shapes, MPI_SUM);
        comm_.together([&] {
            auto shape = shapes.begin();
            for (farfield::job_result& result : results) {
                for (farfield::matrix& table : result.tables) {
                    if (table.size() == 0)
                        table = farfield::matrix(static_cast<int>(shape[0]), static_cast<int>(shape[1]));
                    shape += 2;
                }
            }
        });
    }

    void broadcast(void* data, std::size_t bytes, int root) const {
        const std::size_t most = comm_.limits().message_bytes;
        for (std::size_t done = 0; done < bytes; done += most)
            check(MPI_Bcast(static_cast<std::byte*>(data) + done,
                            static_cast<int>(std::min(most, bytes - done)), MPI_BYTE, root, comm_.handle()));
    }

    const communicator& comm_;
    threads::pool& pool_;
};

}  // namespace halofmm::mpi
