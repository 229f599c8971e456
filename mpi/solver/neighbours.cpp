#include "mpi/solver/neighbours.hpp"

namespace halofmm::mpi {

double mean_neighbours(const communicator& comm, const positions& where, double radius) {
    constexpr std::int64_t probes = 64;
    constexpr std::size_t samples = 4096;
    const point_set& targets = where.all_targets();
    const std::int64_t first = comm.sum_before(std::ssize(targets.points));
    std::array<double, 3 * probes> centres{};
    for (std::int64_t probe = 0; probe < probes; ++probe) {
        const std::int64_t index = (2 * probe + 1) * targets.total / (2 * probes) - first;
        if (index >= 0 && index < std::ssize(targets.points))
            std::ranges::copy(scaled(targets.points[index], where.scale), &centres[3 * probe]);
    }
    comm.reduce(centres, MPI_SUM);
    const std::size_t stride = where.sources.points.size() / samples + 1;
    const double reach = radius * where.scale;
    double count = 0;
    for (std::size_t i = 0; i < where.sources.points.size(); i += stride) {
        const tree::point source = scaled(where.sources.points[i], where.scale);
        for (std::size_t at = 0; at < centres.size(); at += 3)
            count += tree::distance2(source, {centres[at], centres[at + 1], centres[at + 2]}) <= reach * reach
                         ? 1
                         : 0;
    }
    return comm.sum(count * static_cast<double>(stride)) / probes;
}

}  // namespace halofmm::mpi
