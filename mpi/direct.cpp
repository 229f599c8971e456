#include "mpi/direct.hpp"

namespace halofmm::mpi {

outcome evaluate_directly(context& run, const positions& where, const strength_set& strengths) {
    const communicator& comm = run.comm;
    outcome result;
    tree::buffer<physics::charge> visitors;
    tree::buffer<physics::charge> next;
    tree::buffer<tree::point> targets;
    run.together(phase::near, [&] {
        visitors = charges(run, where, strengths);
        const double scale = where.length_scale();
        for (const tree::point& p : where.targets().points) targets.push_back(scaled(p, scale));
        result.values.assign(targets.size(), {});
    });
    for (int step = 0; step < comm.size(); ++step) {
        if (step > 0) {
            const auto watch = run.time(phase::halo);
            const pattern ring = notify(comm, {{(comm.rank() + 1) % comm.size(), visitors.size()}});
            comm.together([&] { next.resize(total(ring.receives)); });
            exchange(comm, ring, visitors.data(), next.data(), &result.halo_traffic);
            visitors.swap(next);
        }
        const auto watch = run.time(phase::near);
        comm.together([&] {
            physics::add_direct_sum(
                visitors, targets, result.values, *run.table, *run.pool,
                [&](double fraction) { run.tell("near", (step + fraction) / comm.size()); });
        });
    }
    result.p2p = where.sources.total * std::ssize(targets);
    return result;
}

}  // namespace halofmm::mpi
