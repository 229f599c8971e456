#include "mpi/comm/runtime.hpp"

#include <numeric>

#include "src/support/refusal.hpp"

namespace halofmm::mpi {
namespace {

const kernels::table& table_on_all_ranks(const communicator& comm, isa set) {
    const kernels::table* found = nullptr;
    comm.together([&] {
        try {
            found = &kernels::table_for(set);
        } catch (const std::invalid_argument& e) {
            refuse(e.what());
        }
    });
    return *found;
}

/// Collective: the allowed CPUs of every rank on this machine, and this rank's place among them.
std::pair<std::vector<threads::cpu_list>, int> gather_masks(const communicator& comm,
                                                            const threads::cpu_list& mine) {
    MPI_Comm machine = MPI_COMM_NULL;
    check(MPI_Comm_split_type(comm.handle(), MPI_COMM_TYPE_SHARED, comm.rank(), MPI_INFO_NULL, &machine));
    int self = 0;
    int neighbours = 0;
    MPI_Comm_rank(machine, &self);
    MPI_Comm_size(machine, &neighbours);
    const int count = static_cast<int>(mine.size());
    std::vector<int> counts(neighbours);
    check(MPI_Allgather(&count, 1, MPI_INT, counts.data(), 1, MPI_INT, machine));
    std::vector<int> starts(neighbours + 1);
    std::partial_sum(counts.begin(), counts.end(), starts.begin() + 1);
    std::vector<int> cpus(starts.back());
    check(MPI_Allgatherv(mine.data(), count, MPI_INT, cpus.data(), counts.data(), starts.data(), MPI_INT,
                         machine));
    MPI_Comm_free(&machine);
    std::vector<threads::cpu_list> masks(neighbours);
    for (int i = 0; i < neighbours; ++i)
        masks[i].assign(cpus.begin() + starts[i], cpus.begin() + starts[i + 1]);
    return {std::move(masks), self};
}

/// The ranks of a machine share out its cores.
std::unique_ptr<threads::pool> start_pool(const communicator& comm, int thread_count, block_store& blocks) {
    threads::cpu_list allowed;
    comm.together([&] { allowed = threads::allowed_cpus(); });
    const auto machine = gather_masks(comm, allowed);
    std::unique_ptr<threads::pool> pool;
    comm.together([&] {
        pool = std::make_unique<threads::pool>(
            threads::place_threads(machine.first, machine.second, thread_count));
        pool->run([&](int worker) {
            if (worker > 0) block_store::use(&blocks);
        });
    });
    return pool;
}

}  // namespace

runtime::runtime(const communicator& ranks, const options& settings)
    : comm(ranks),
      table(table_on_all_ranks(ranks, settings.isa)),
      pool_(start_pool(ranks, settings.threads, blocks)),
      progress_(settings.progress) {}

}  // namespace halofmm::mpi
