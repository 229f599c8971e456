#include "mpi/solver/interaction_set.hpp"

#include <numeric>

namespace halofmm::mpi {

interaction_set::interaction_set(runtime& env, farfield::far_method& method, const farfield::tuning& speed,
                                 const parts& given)
    : essential(given.known.essential),
      lists(given.lists),
      env_(env),
      tuning_(speed),
      particles_(given.sources.origin.size() + given.targets.origin.size()) {
    // Whether any rank has Taylor expansions, and tails.
    std::array has{lists.smooth.empty() && lists.residual.empty() ? 0.0 : 1.0,
                   lists.tails.empty() ? 0.0 : 1.0};
    if (kernels::has_width(given.pair.radial)) env.comm.meet({.maxima = has});
    env.locally(phase::halo_setup, [&] {
        remote.emplace(env.comm, given.sources, given.known, given.targets, lists, env.pool);
    });
    env.locally(phase::lists, [&] {
        if (has[1] > 0) tails.emplace(given.targets, essential, lists.tails, given.tol, env.table, env.pool);
        near.emplace(given.targets, essential, lists.near, given.identity, given.pair.radial, env.table,
                     env.pool);
        far = method.plan({given.sources, given.targets, essential, lists, remote.value().remote_nodes(),
                           given.pair, given.tol, has[0] > 0, given.grid});
        work.resize(given.targets.nodes.size());
        count_work(false);
    });
}

/// The orders only bear on the balance, of which one rank has none.
void interaction_set::count_work(bool orders_are_known) {
    if (orders_are_known && env_.comm.size() == 1) return;
    env_.pool.for_pieces(work.size(), 256, [&](std::size_t begin, std::size_t end, int) {
        for (auto id = static_cast<tree::node_id>(begin); id < end; ++id) {
            const double translations =
                orders_are_known ? far->work(id)
                                 : tuning_.typical_translation * static_cast<double>(lists.far[id].size()) +
                                       far->expected_smooth_work(id);
            const double tail_pairs = tails ? farfield::tuning::tail_share * tails->pairs(id) : 0;
            work[id] = translations + tuning_.pair_work * (near.value().pairs(id) + tail_pairs);
        }
    });
}

workload interaction_set::measure_work() const {
    double all =
        std::accumulate(work.begin(), work.end(), tuning_.particle_work() * static_cast<double>(particles_));
    double most = all;
    env_.comm.meet({{&all, 1}, {&most, 1}});
    return {most, all > 0 ? most * env_.comm.size() / all : 1};
}

}  // namespace halofmm::mpi
