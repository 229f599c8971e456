#include "mpi/solver/position_sample.hpp"

#include <numeric>
#include <random>

#include "mpi/domain/forest.hpp"

namespace halofmm::mpi {
namespace {

constexpr std::int64_t samples_per_rank = 16384;
/// A cut may miss by this share of a rank's particles, to lie on a coarser octant and give a smaller halo.
constexpr double cut_slack = 0.005;
/// The share of the particles beyond each face of the bulk.
constexpr double stray_share = 0.002;

}  // namespace

position_sample::position_sample(context& run, const positions& where, double scale) : run_(run) {
    stride_ = std::max<std::int64_t>(1, where.total() / (run.comm.size() * samples_per_rank));
    per_rank_ = static_cast<double>(where.total()) / static_cast<double>(stride_ * run.comm.size());
    // One from each stride, at random, so that a lattice cannot alias.
    const auto add = [&](const point_set& set) {
        std::minstd_rand random(run.comm.rank() + 1);
        for (std::size_t first = 0; first < set.points.size(); first += stride_) {
            const std::size_t pick = first + random() % stride_;
            if (pick < set.points.size()) points_.push_back(scaled(set.points[pick], scale));
        }
    };
    run.together(phase::partition, [&] {
        add(where.sources);
        if (where.separate_targets) add(*where.separate_targets);
    });
}

partition position_sample::even_split(const tree::cube& domain) const {
    buffer<tree::keyed> keys;
    run_.together(phase::partition, [&] { keys = tree::sorted_keys(points_, domain, *run_.pool); });
    const double half_a_leaf = 0.5 * run_.tuning.leaf_size / static_cast<double>(stride_);
    return split_evenly(run_.comm, keys, std::max(cut_slack * per_rank_, half_a_leaf),
                        forest::deepest_level());
}

double position_sample::fullest_share(const tree::cube& domain, const partition& owners) const {
    std::vector<double> counts(run_.comm.size());
    for (const tree::point& p : points_) ++counts[owners.owner(domain.key_of(p))];
    run_.comm.reduce(counts, MPI_SUM);
    return std::ranges::max(counts) / std::max(std::accumulate(counts.begin(), counts.end(), 0.0), 1.0);
}

tree::box position_sample::without_strays(tree::box bounds) const {
    constexpr double worthwhile_zoom = 16;
    constexpr int most_zooms = 12;
    for (int zoom = 0; zoom < most_zooms && bounds.longest_side() > 0; ++zoom) {
        const tree::box bulk = bulk_within(bounds);
        if (bulk.longest_side() * worthwhile_zoom > bounds.longest_side()) break;
        bounds = bulk;
    }
    return bounds;
}

/// From a histogram along each axis, with a margin that keeps the bulk out of the cells that strays are put
/// in.
tree::box position_sample::bulk_within(const tree::box& bounds) const {
    constexpr int bins = 1024;
    const double width = bounds.longest_side() / bins;
    tree::box bulk;
    for (int axis = 0; axis < 3; ++axis) {
        std::array<double, bins> below{};
        for (const tree::point& p : points_)
            ++below[static_cast<int>(std::clamp((p[axis] - bounds.low[axis]) / width, 0.0, bins - 1.0))];
        run_.comm.reduce(below, MPI_SUM);
        std::partial_sum(below.begin(), below.end(), below.begin());
        const auto bin_at = [&](double share) {
            return static_cast<double>(std::ranges::lower_bound(below, share * below.back()) - below.begin());
        };
        const double first = bin_at(stray_share);
        const double end = bin_at(1 - stray_share) + 1;
        bulk.low[axis] = bounds.low[axis] + width * (first - (end - first));
        bulk.high[axis] = bounds.low[axis] + width * (end + (end - first));
    }
    return bulk;
}

}  // namespace halofmm::mpi
