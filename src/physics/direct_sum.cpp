#include "src/physics/direct_sum.hpp"

#include <cmath>

namespace halofmm::physics {
namespace {

constexpr std::size_t block = kernels::near_capacity;

using column = std::array<double, block + kernels::particle_padding>;

}  // namespace

// Goes through the sources block by block, which also keeps the rounding of long sums small.
void add_direct_block(std::span<const charge> sources, std::span<const tree::point> targets,
                      std::span<field_value> values, const kernels::table& table) {
    std::array<column, 4> from{};
    std::array<column, 3> at{};
    std::array<column, 4> sums{};
    for (std::size_t i = 0; i < targets.size(); ++i) {
        for (int axis = 0; axis < 3; ++axis) at[axis][i] = targets[i][axis];
    }
    kernels::particle_range range{};
    kernels::near_task task{};
    task.targets = {at[0].data(),
                    at[1].data(),
                    at[2].data(),
                    {sums[0].data(), {sums[1].data(), sums[2].data(), sums[3].data()}},
                    static_cast<int>(targets.size())};
    task.sources = {from[0].data(), from[1].data(), from[2].data(), from[3].data(), 0};
    task.ranges = &range;
    task.range_count = 1;
    for (; !sources.empty(); sources = sources.subspan(range.end)) {
        range.end = static_cast<std::uint32_t>(std::min(sources.size(), block));
        for (std::size_t i = 0; i < range.end; ++i) {
            for (int axis = 0; axis < 3; ++axis) from[axis][i] = sources[i].position[axis];
            from[3][i] = sources[i].strength;
        }
        table.float64.p2p(task);
    }
    for (std::size_t i = 0; i < targets.size(); ++i)
        values[i] += {sums[0][i], sums[1][i], sums[2][i], sums[3][i]};
}

void add_direct_sum(std::span<const charge> sources, std::span<const tree::point> targets,
                    std::span<field_value> values, const kernels::table& table, threads::pool& pool,
                    const pulse& tell) {
    const std::size_t workers = pool.size();
    if (targets.size() > direct_block_targets * workers) {
        return pool.for_pieces(
            targets.size(), direct_block_targets, [&](std::size_t begin, std::size_t end, int worker) {
                add_direct_block(sources, targets.subspan(begin, end - begin), values.subspan(begin), table);
                if (worker == 0 && tell) tell(static_cast<double>(end) / static_cast<double>(targets.size()));
            });
    }
    // Too few targets to go round, so the workers share out the sources.
    std::vector<std::vector<field_value>> parts(workers, std::vector<field_value>(targets.size()));
    pool.run([&](int worker) {
        const std::size_t first = sources.size() * worker / workers;
        const auto mine = sources.subspan(first, sources.size() * (worker + 1) / workers - first);
        for (std::size_t at = 0; at < targets.size(); at += direct_block_targets) {
            add_direct_block(mine, targets.subspan(at, std::min(direct_block_targets, targets.size() - at)),
                             std::span(parts[worker]).subspan(at), table);
        }
    });
    for (const auto& part : parts) {
        for (std::size_t i = 0; i < targets.size(); ++i) values[i] += part[i];
    }
}

per_output<double> sum_of_magnitudes(std::span<const charge> sources, const tree::point& target) {
    per_output<double> sums{};
    for (const auto& [position, strength] : sources) {
        const double r2 = tree::distance2(position, target);
        if (r2 == 0) continue;
        sums[0] += std::abs(strength) / std::sqrt(r2);
        sums[1] += std::abs(strength) / r2;
    }
    return sums;
}

}  // namespace halofmm::physics
