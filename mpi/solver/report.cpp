#include "mpi/solver/controller.hpp"

namespace halofmm::mpi {
namespace {

template <class T>
void reduce_each(const communicator& comm, std::initializer_list<T*> places, MPI_Op op) {
    std::vector<T> values;
    for (const T* place : places) values.push_back(*place);
    comm.reduce(values, op);
    for (std::size_t i = 0; i < values.size(); ++i) *places.begin()[i] = values[i];
}

}  // namespace

void complete_report(runtime& env, const positions& where, const plan& layout, const effort& counts,
                     report& summary) {
    const communicator& comm = env.comm;
    summary.sources = where.sources.total;
    summary.targets = where.targets().total;
    summary.ranks = comm.size();
    summary.threads = static_cast<int>(comm.max<std::int64_t>(env.pool.size()));
    summary.isa = static_cast<isa>(comm.sum(comm.rank() == 0 ? static_cast<std::int64_t>(env.table.set) : 0));
    summary.method = layout.method();
    // Each round may have said the same.
    std::ranges::sort(summary.notices);
    summary.notices.erase(std::unique(summary.notices.begin(), summary.notices.end()), summary.notices.end());
    summary.order = counts.order;
    summary.leaf_size = layout.has_trees() ? static_cast<int>(layout.tuning().leaf_size) : 0;

    auto& seconds = summary.seconds;
    seconds.precompute = env.precompute_seconds;
    seconds.setup = std::exchange(env.setup_seconds, 0);
    reduce_each(comm, {&seconds.precompute, &seconds.setup, &seconds.evaluate, &seconds.check}, MPI_MAX);
    comm.reduce(env.phase_seconds, MPI_MAX);
    for (std::size_t i = 0; i < phase_names.size(); ++i) {
        summary.phases[std::string(phase_names[i])] = std::exchange(env.phase_seconds[i], 0);
    }

    summary.interactions = {comm.sum(counts.p2p), comm.sum(counts.m2l)};
    summary.halo_bytes = counts.halo_traffic.bytes;
    summary.halo_messages = counts.halo_traffic.messages;
    summary.halo_peers =
        layout.has_trees() ? layout.interactions().remote.value().peers() : std::min(comm.size() - 1, 2);
    summary.migration_bytes = counts.migration_traffic.bytes;
    summary.migration_messages = counts.migration_traffic.messages;
    reduce_each(comm,
                {&summary.halo_bytes, &summary.halo_messages, &summary.halo_peers, &summary.migration_bytes,
                 &summary.migration_messages},
                MPI_MAX);
    if (layout.has_trees()) {
        summary.work_imbalance = layout.work_imbalance();
    } else if (summary.interactions.p2p > 0) {
        summary.work_imbalance = static_cast<double>(comm.max(counts.p2p)) * comm.size() /
                                 static_cast<double>(summary.interactions.p2p);
    }
}

}  // namespace halofmm::mpi
