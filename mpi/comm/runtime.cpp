#include "mpi/comm/runtime.hpp"

#include <limits>
#include <numeric>

#include "src/support/memory.hpp"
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

/// Collective. The caller frees it.
MPI_Comm ranks_of_this_machine(const communicator& comm) {
    MPI_Comm machine = MPI_COMM_NULL;
    check(MPI_Comm_split_type(comm.handle(), MPI_COMM_TYPE_SHARED, comm.rank(), MPI_INFO_NULL, &machine));
    return machine;
}

/// Collective: the allowed CPUs of every rank on this machine, and this rank's place among them.
std::pair<std::vector<threads::cpu_list>, int> gather_masks(const communicator& comm,
                                                            const threads::cpu_list& mine) {
    MPI_Comm machine = ranks_of_this_machine(comm);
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
std::unique_ptr<threads::pool> start_pool(const communicator& comm, int thread_count, block_store& blocks,
                                          int& ranks_on_machine) {
    threads::cpu_list allowed;
    comm.together([&] { allowed = threads::allowed_cpus(); });
    const auto machine = gather_masks(comm, allowed);
    ranks_on_machine = static_cast<int>(machine.first.size());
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
      pool_(start_pool(ranks, settings.threads, blocks, ranks_on_machine_)),
      progress_(settings.progress) {
    const auto crowded = static_cast<int>(comm.sum(pool.where().crowded ? 1.0 : 0.0));
    if (crowded == 0) return;
    notices.push_back("threads share cores on " + std::to_string(crowded) + " of " +
                      std::to_string(comm.size()) +
                      " ranks, which slows them; start fewer threads or ranks, or give each rank more cores "
                      "(mpirun --map-by slot:PE=N, srun --cpus-per-task=N)");
}

/// Mostly each rank needs less than an even share, and the ranks of a machine need not meet.
bool runtime::has_memory_for(double bytes) const {
    constexpr double trifle = 16 << 20;
    double available = std::numeric_limits<double>::infinity();
    comm.locally([&] {
        if (bytes > trifle) available = available_memory();
    });
    if (!comm.any(bytes * ranks_on_machine_ > available)) return true;
    MPI_Comm machine = ranks_of_this_machine(comm);
    check(MPI_Allreduce(MPI_IN_PLACE, &bytes, 1, MPI_DOUBLE, MPI_SUM, machine));
    MPI_Comm_free(&machine);
    return !comm.any(bytes > available);
}

}  // namespace halofmm::mpi
