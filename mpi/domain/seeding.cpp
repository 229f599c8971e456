#include "mpi/domain/seeding.hpp"

#include <random>

#include "mpi/domain/forest.hpp"

namespace halofmm::mpi {
namespace {

// From each rank.
constexpr std::int64_t samples_for_cuts = 16384;
constexpr std::int64_t samples_for_counts = 2048;
/// A cut may miss by this share of a rank's particles. One that misses by several times as much, even at the
/// deepest level, lies in a crowded octant.
constexpr double cut_slack = 0.005;
constexpr double slacks_when_crowded = 4;
constexpr int most_zooms = 32;
constexpr int most_probes = 2048;

struct position_sample {
    std::size_t stride;
    buffer<tree::point> points{};

    position_sample(std::int64_t total, std::int64_t samples)
        : stride(std::max<std::int64_t>(1, total / samples)) {}

    /// One from each stride, at random, so that a lattice cannot alias.
    void add(const point_set& set, double scale, int rank) {
        std::minstd_rand random(rank + 1);
        for (std::size_t first = 0; first < set.points.size(); first += stride) {
            const std::size_t pick = first + random() % stride;
            if (pick < set.points.size()) points.push_back(tree::scaled(set.points[pick], scale));
        }
    }
};

/// The search for one cut, which lies within `place`.
struct cut {
    double goal = 0;  ///< how many samples should lie below it
    tree::octant place;
    double below_first = 0;
    double below_end = 0;

    [[nodiscard]] double miss() const { return std::min(goal - below_first, below_end - goal); }
    [[nodiscard]] tree::key best() const {
        return goal - below_first < below_end - goal ? place.first : place.end();
    }

    /// `below` counts the samples below children 1 to 7.
    void narrow(std::span<const std::int64_t> below) {
        int digit = 0;
        while (digit < 7 && static_cast<double>(below[digit]) <= goal)
            below_first = static_cast<double>(below[digit++]);
        if (digit < 7) below_end = static_cast<double>(below[digit]);
        place = place.child(digit);
    }
};

/// Collective: cuts all ranks' sorted `samples` into equal `parts`, each to within `slack` samples. Each
/// round counts those below a few candidates for every cut, and narrows the cuts by one level.
std::vector<cut> even_cuts(const communicator& comm, std::span<const tree::keyed> samples, int parts,
                           double slack) {
    const auto count = static_cast<double>(comm.sum<std::int64_t>(std::ssize(samples)));
    std::vector<cut> cuts;
    std::vector<std::int64_t> below;
    comm.locally([&] {
        for (int part = 1; part < parts; ++part) cuts.push_back({count * part / parts, {}, 0, count});
        below.reserve(7 * cuts.size());
    });
    for (int level = 0; level < forest::deepest_level(); ++level, below.clear()) {
        for (const cut& next : cuts) {
            for (int digit = 1; digit < 8 && next.miss() > slack; ++digit)
                below.push_back(
                    static_cast<std::int64_t>(tree::count_below(samples, next.place.child(digit).first)));
        }
        if (below.empty()) break;
        comm.reduce(below, MPI_SUM);
        for (std::size_t at = 0; cut & next : cuts) {
            if (next.miss() > slack) next.narrow(std::span(below).subspan(7 * at++, 7));
        }
    }
    return cuts;
}

/// Collective: the box of the samples in an octant.
tree::box box_within(const communicator& comm, tree::octant place, std::span<const tree::keyed> keys,
                     std::span<const tree::point> points) {
    tree::box bounds;
    for (auto i = tree::count_below(keys, place.first); i < keys.size() && keys[i].code < place.end(); ++i)
        bounds.add(points[keys[i].index]);
    comm.reduce(bounds.low, MPI_MIN);
    comm.reduce(bounds.high, MPI_MAX);
    return bounds;
}

}  // namespace

partition seed_cuts(runtime& env, const point_set& sources, const point_set* targets, std::uint32_t leaf_size,
                    tree::frame& space) {
    const std::int64_t total = sources.total + (targets != nullptr ? targets->total : 0);
    position_sample sample(total, samples_for_cuts * env.comm.size());
    env.locally(phase::partition, [&] {
        sample.add(sources, space.scale, env.comm.rank());
        if (targets != nullptr) sample.add(*targets, space.scale, env.comm.rank());
    });
    const double slack = std::max(cut_slack * static_cast<double>(total) / env.comm.size(), 0.5 * leaf_size) /
                         static_cast<double>(sample.stride);
    // Cuts by work will lie elsewhere, so further ones probe for crowds in between.
    const int probes = std::clamp(most_probes / env.comm.size(), 1, 16);
    std::vector<cut> cuts;
    for (int zoom = 0; env.comm.size() > 1; ++zoom) {
        buffer<tree::keyed> keys;
        env.locally(phase::partition, [&] { keys = tree::sorted_keys(sample.points, space.keys, env.pool); });
        cuts = even_cuts(env.comm, keys, probes * env.comm.size(), slack);
        const cut worst = std::ranges::max(cuts, {}, &cut::miss);
        if (worst.miss() <= slacks_when_crowded * slack || space.grid || zoom == most_zooms) break;
        const tree::box crowd = box_within(env.comm, worst.place, keys, sample.points);
        if (crowd.longest_side() == 0) break;  // no lens parts coincident particles
        space.keys.zoom_in_on(crowd.centre());
    }
    std::vector<tree::key> first_keys{0};
    for (int rank = 1; rank < env.comm.size(); ++rank)
        first_keys.push_back(std::max(first_keys.back(), cuts[rank * probes - 1].best()));
    first_keys.push_back(tree::key_end);
    return partition(std::move(first_keys));
}

void count_by_owner(const point_set& set, const tree::frame& space, const partition& owners, int rank,
                    std::span<double> counts) {
    position_sample sample(set.total, samples_for_counts * std::ssize(counts));
    sample.add(set, space.scale, rank);
    for (const tree::point& p : sample.points)
        counts[owners.owner(space.keys.key_of(p))] += static_cast<double>(sample.stride);
}

}  // namespace halofmm::mpi
