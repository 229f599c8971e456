#include "mpi/solver/momentum.hpp"

namespace halofmm::mpi {

void cancel_net_force(context& run, const double* masses, const physics::output& acceleration, double floor,
                      physics::columns& values) {
    const std::array<double*, 3> a{values[acceleration.column], values[acceleration.column + 1],
                                   values[acceleration.column + 2]};
    const auto share = [&](std::size_t i) {
        const double size =
            std::max(std::sqrt(a[0][i] * a[0][i] + a[1][i] * a[1][i] + a[2][i] * a[2][i]), floor);
        return masses[i] > 0 ? size : masses[i] < 0 ? -size : 0;
    };
    const auto sum_piece = [&](std::size_t begin, std::size_t end) {
        std::array<long double, 4> sums{};
        for (auto i = begin; i < end; ++i) {
            for (int axis = 0; axis < 3; ++axis) sums[axis] += masses[i] * a[axis][i];
            sums[3] += masses[i] * share(i);
        }
        return sums;
    };
    std::array<double, 4> net{};
    run.together(phase::downward, [&] {
        for (const auto& sums : piece_results(values.size(), *run.pool, sum_piece))
            std::transform(net.begin(), net.end(), sums.begin(), net.begin(), std::plus{});
    });
    run.comm.reduce(net, MPI_SUM);
    if (!(net[3] > 0 && std::isfinite(net[3]))) return;
    const tree::point excess{net[0] / net[3], net[1] / net[3], net[2] / net[3]};
    for_each_index(values.size(), *run.pool, [&](std::size_t i) {
        const double mine = share(i);
        for (int axis = 0; axis < 3; ++axis) a[axis][i] -= mine * excess[axis];
    });
}

}  // namespace halofmm::mpi
