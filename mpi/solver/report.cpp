#include "mpi/solver/controller.hpp"

namespace halofmm::mpi {
namespace {

/// Figures of a report that one meeting combines.
class figure_list {
public:
    std::vector<double> values;

    template <class... T>
    void add(T&... figures) {
        (values.push_back(static_cast<double>(figures)), ...);
        (setters_.emplace_back([&figure = figures](double value) { figure = static_cast<T>(value); }), ...);
    }

    void hand_back() const {
        for (std::size_t i = 0; i < values.size(); ++i) setters_[i](values[i]);
    }

private:
    std::vector<std::function<void(double)>> setters_;
};

}  // namespace

void complete_report(runtime& env, const positions& where, plan& layout, const effort& counts,
                     report& summary) {
    const communicator& comm = env.comm;
    summary.sources = where.sources.total;
    summary.targets = where.targets().total;
    summary.ranks = comm.size();
    summary.threads = env.pool.size();
    summary.method = layout.method();
    // Each round may have said the same.
    std::ranges::sort(summary.notices);
    summary.notices.erase(std::unique(summary.notices.begin(), summary.notices.end()), summary.notices.end());
    summary.order = counts.order;
    summary.leaf_size = layout.has_trees() ? static_cast<int>(layout.tuning().leaf_size) : 0;

    auto& seconds = summary.seconds;
    seconds.precompute = env.precompute_seconds;
    seconds.setup = std::exchange(env.setup_seconds, 0);
    for (std::size_t i = 0; i < phase_names.size(); ++i)
        summary.phases[std::string(phase_names[i])] = std::exchange(env.phase_seconds[i], 0);

    summary.interactions = {counts.p2p, counts.m2l};
    summary.halo_bytes = counts.halo_traffic.bytes;
    summary.halo_messages = counts.halo_traffic.messages;
    summary.halo_peers =
        layout.has_trees() ? layout.interactions().remote.value().peers() : std::min(comm.size() - 1, 2);
    summary.migration_bytes = counts.migration_traffic.bytes;
    summary.migration_messages = counts.migration_traffic.messages;

    int first_isa = comm.rank() == 0 ? static_cast<int>(env.table.set) : 0;
    std::int64_t most_pairs = counts.p2p;
    figure_list sums;
    figure_list maxima;
    sums.add(first_isa, summary.interactions.p2p, summary.interactions.m2l);
    maxima.add(summary.threads, most_pairs, seconds.precompute, seconds.setup, seconds.evaluate,
               seconds.check);
    maxima.add(summary.halo_bytes, summary.halo_messages, summary.halo_peers, summary.migration_bytes,
               summary.migration_messages);
    for (auto& [name, time] : summary.phases) maxima.add(time);
    comm.meet({sums.values, maxima.values});
    sums.hand_back(), maxima.hand_back();
    summary.isa = static_cast<isa>(first_isa);
    if (layout.has_trees()) {
        summary.work_imbalance = layout.measure_imbalance();
    } else if (summary.interactions.p2p > 0) {
        summary.work_imbalance =
            static_cast<double>(most_pairs) * comm.size() / static_cast<double>(summary.interactions.p2p);
    }
}

}  // namespace halofmm::mpi
