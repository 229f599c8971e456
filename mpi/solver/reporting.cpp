#include "mpi/solver/reporting.hpp"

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

void complete_report(context& run, const positions& where, const plan* layout, const outcome& result,
                     report& summary) {
    const communicator& comm = run.comm;
    summary.sources = where.sources.total;
    summary.targets = where.targets().total;
    summary.ranks = comm.size();
    summary.threads = static_cast<int>(comm.max<std::int64_t>(run.pool->size()));
    summary.isa =
        static_cast<isa>(comm.sum(comm.rank() == 0 ? static_cast<std::int64_t>(run.table->set) : 0));
    summary.method = run.method;
    summary.notices = run.take_notices();
    summary.order = result.order;
    summary.leaf_size = layout != nullptr ? static_cast<int>(run.tuning.leaf_size) : 0;

    auto& seconds = summary.seconds;
    reduce_each(comm, {&seconds.precompute, &seconds.setup, &seconds.evaluate, &seconds.check}, MPI_MAX);
    comm.reduce(run.phase_seconds, MPI_MAX);
    for (std::size_t i = 0; i < phase_names.size(); ++i) {
        summary.phases[std::string(phase_names[i])] = std::exchange(run.phase_seconds[i], 0);
    }

    summary.interactions = {comm.sum(result.p2p), comm.sum(result.m2l)};
    summary.halo_bytes = result.halo_traffic.bytes;
    summary.halo_messages = result.halo_traffic.messages;
    summary.halo_peers = layout != nullptr ? layout->remote->peers() : std::min(comm.size() - 1, 2);
    summary.migration_bytes = result.migration_traffic.bytes;
    summary.migration_messages = result.migration_traffic.messages;
    reduce_each(comm,
                {&summary.halo_bytes, &summary.halo_messages, &summary.halo_peers, &summary.migration_bytes,
                 &summary.migration_messages},
                MPI_MAX);
    if (layout != nullptr) {
        summary.work_imbalance = layout->work_imbalance();
    } else if (summary.interactions.p2p > 0) {
        summary.work_imbalance = static_cast<double>(comm.max(result.p2p)) * comm.size() /
                                 static_cast<double>(summary.interactions.p2p);
    }
}

}  // namespace halofmm::mpi
