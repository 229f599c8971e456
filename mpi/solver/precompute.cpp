#include "mpi/solver/precompute.hpp"

#include <cmath>

#include "mpi/solver/positions.hpp"
#include "src/farfield/interpolated/cell_method.hpp"
#include "src/support/refusal.hpp"

namespace halofmm::mpi {
namespace {

void check_tree_size(const communicator& comm, double extent, int levels) {
    constexpr int most_levels = 64;
    comm.together([&] {
        if (!(extent > 0 && std::isfinite(extent))) refuse("the extent must be positive, not ", extent);
        if (levels < 2 || levels > most_levels)
            refuse("levels must be between 2 and ", most_levels, ", not ", levels);
    });
    const bool differs = comm.max(extent) != extent;
    if (comm.any(comm.max<std::int64_t>(levels) != levels || differs))
        refuse("the extent or the levels differ between ranks");
}

/// Two corners of a cube, with the kernel's own width. Particles that span the extent lie just within it.
positions stand_in_particles(const kernel& spec, double extent) {
    positions where;
    const double side = (1 - 1e-4) * extent;
    where.sources.bounds = {{}, {side, side, side}};
    where.sources.total = 2;
    where.sources.least_width = where.sources.largest_width = physics::default_source_width(spec).value_or(0);
    where.scale = where.natural_scale(0);
    return where;
}

}  // namespace

report precompute_operators(context& run, double extent, int levels) {
    check_tree_size(run.comm, extent, levels);
    const positions where = stand_in_particles(run.spec, extent);
    const physics::interaction pair = interaction_between(run, where.sources, where.sources, where.scale);
    report summary;
    summary.ranks = run.comm.size();
    // Those of the method that very many particles would get.
    constexpr double many = 1e12;
    summary.method = farfield::choose_method(run.spec, run.settings, pair, {many, many, [] { return many; }});
    farfield::check_extent(summary.method, pair, extent * where.scale);
    if (farfield::uses_cells(summary.method)) {
        const stopwatch watch(run.precompute_seconds);
        const tree::cell_grid grid({{}, scaled(where.sources.bounds.high, where.scale)}, 0, false);
        const farfield::operator_store::insistence on_storing(*run.operators);
        summary.order = farfield::cell_method(summary.method, run.spec, run.settings, *run.operators)
                            .precompute(pair, grid, levels);
    }
    summary.seconds.precompute = run.comm.max(run.precompute_seconds);
    summary.notices = run.take_notices();
    return summary;
}

}  // namespace halofmm::mpi
