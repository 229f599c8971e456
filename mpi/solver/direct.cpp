#include "mpi/solver/evaluation.hpp"
#include "src/reference/direct_sum.hpp"

namespace halofmm::mpi {

outcome evaluate_directly(runtime& env, const positions& where, const batch& given) {
    const communicator& comm = env.comm;
    const std::int64_t first_source = comm.sum_before(std::ssize(where.sources.points));
    outcome result;
    physics::rows visitors;
    physics::rows next;
    physics::rows targets;
    env.locally(phase::near, [&] {
        visitors = rows_of_sources(env.pool, where, given);
        targets =
            physics::rows(where.targets().points.size(), reference::trait_column + given.traits.width());
        for (std::size_t i = 0; i < targets.size(); ++i)
            fill_target_row(where, given, i, first_source, targets[i]);
        result.values = physics::rows(targets.size(), given.model.field_columns(), 0);
    });
    const reference::direct_sum sum{given.model, env.table, env.pool};
    for (int step = 0; step < comm.size(); ++step) {
        if (step > 0) {
            const auto watch = env.time(phase::halo);
            const pattern ring = notify(comm, {{(comm.rank() + 1) % comm.size(), visitors.numbers.size()}});
            comm.locally(
                [&] { next = physics::rows(total(ring.receives) / visitors.width(), visitors.width()); });
            exchange(comm, ring, visitors.numbers.data(), next.numbers.data(), &result.counts.halo_traffic);
            std::swap(visitors, next);
        }
        const auto watch = env.time(phase::near);
        comm.locally([&] {
            // Only a rank's own sources can be its targets.
            sum.add({std::as_const(visitors).all(), step == 0 ? first_source : where.sources.total},
                    std::as_const(targets).all(), result.values.all(),
                    [&](double fraction) { env.tell("near", (step + fraction) / comm.size()); });
        });
    }
    result.counts.p2p = where.sources.total * static_cast<std::int64_t>(targets.size());
    return result;
}

}  // namespace halofmm::mpi
