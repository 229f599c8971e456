#include "mpi/planner.hpp"

#include <random>

namespace halofmm::mpi {
namespace {

constexpr std::int64_t samples_per_rank = 16384;
/// A cut may miss by this share of a rank's particles, to lie on a coarser octant and give a smaller halo.
constexpr double cut_slack = 0.005;
constexpr double tolerable_imbalance = 1.1;
/// How far the root cube may drift, and the fullest rank fill up, before an old partition is given up.
constexpr double tolerable_drift = 0.1;
constexpr double tolerable_growth = 1.3;

frame frame_around(const positions& where) {
    const tree::box bounds = where.bounds();
    const double scale = where.length_scale();
    return {scale, tree::cube({scaled(bounds.low, scale), scaled(bounds.high, scale)})};
}

/// The sorted keys of every `stride`th particle, each picked at random so that a lattice cannot alias.
class key_sample {
public:
    key_sample(context& run, const positions& where, const frame& space) : run_(run) {
        const std::int64_t particles =
            where.sources.total + (where.separate_targets ? where.targets().total : 0);
        stride_ = std::max<std::int64_t>(1, particles / (run.comm.size() * samples_per_rank));
        per_rank_ = static_cast<double>(particles) / static_cast<double>(stride_ * run.comm.size());
        run.together(phase::partition, [&] {
            add(where.sources, space);
            if (where.separate_targets) add(*where.separate_targets, space);
            tree::sort_by_key(keys_, *run.pool);
        });
    }

    [[nodiscard]] partition even_split() const {
        const double half_a_leaf = 0.5 * run_.tuning.leaf_size / static_cast<double>(stride_);
        return split_evenly(run_.comm, keys_, std::max(cut_slack * per_rank_, half_a_leaf),
                            forest::deepest_level());
    }

    [[nodiscard]] double fullest_share(const partition& owners) const {
        return largest_share(run_.comm, keys_, owners);
    }

private:
    void add(const point_set& set, const frame& space) {
        std::minstd_rand random(run_.comm.rank() + 1);
        for (std::size_t first = 0; first < set.points.size(); first += stride_) {
            const std::size_t pick = first + random() % stride_;
            if (pick < set.points.size()) keys_.push_back({space.key_of(set.points[pick]), 0});
        }
    }

    context& run_;
    std::size_t stride_;
    double per_rank_;
    tree::buffer<tree::keyed> keys_;
};

struct layout {
    frame space;
    partition owners;
};

std::optional<layout> carried_over(context& run, const positions& where, const plan& before) {
    const frame now = frame_around(where);
    if (now.scale != before.space.scale || !before.space.domain.resembles(now.domain, tolerable_drift))
        return {};
    const std::size_t targets = before.separate_targets ? before.separate_targets->way.arrivals() : 0;
    const auto owned = static_cast<double>(before.sources->way.arrivals() + targets);
    const double fullest_before = run.comm.max(owned) / std::max(run.comm.sum(owned), 1.0);
    partition owners = before.balanced();
    if (key_sample(run, where, before.space).fullest_share(owners) > tolerable_growth * fullest_before)
        return {};
    return layout{before.space, std::move(owners)};
}

layout from_counts(context& run, const positions& where) {
    const frame space = frame_around(where);
    return {space, key_sample(run, where, space).even_split()};
}

}  // namespace

std::unique_ptr<plan> make_plan(context& run, const positions& where, std::unique_ptr<plan> before) {
    std::optional<layout> start = before ? carried_over(run, where, *before) : std::nullopt;
    before.reset();
    if (!start) start = from_counts(run, where);
    auto made = std::make_unique<plan>(run, where, start->space, start->owners);
    if (made->work_imbalance() <= tolerable_imbalance) return made;
    partition better = made->balanced();
    if (better == made->owners) return made;
    made.reset();
    return std::make_unique<plan>(run, where, start->space, std::move(better));
}

}  // namespace halofmm::mpi
