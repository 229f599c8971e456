// The domain decomposition: the forest, and on each rank the trees over the particles of its leaves. It lasts
// from step to step for as long as the particles move little. If a function throws, it is of no further use.
#pragma once

#include "mpi/domain/owned_set.hpp"

namespace halofmm::mpi {

/// What a domain shares out.
struct particle_sets {
    const point_set& sources;
    const point_set* targets;  ///< null if there are no others
    const physics::interaction& pair;
    std::uint32_t leaf_size;
    tree::width_classes classes{};
};

class domain {
public:
    /// An empty one, with the first cuts from seed_cuts().
    domain(runtime& env, tree::frame root, partition cuts)
        : env_(env), space_(std::move(root)), forest_(env.comm, std::move(cuts)) {}

    [[nodiscard]] const tree::frame& space() const { return space_; }
    [[nodiscard]] const partition& owners() const { return forest_.owners(); }
    [[nodiscard]] owned_set& sources() { return sources_.value(); }
    [[nodiscard]] const owned_set& sources() const { return sources_.value(); }
    [[nodiscard]] owned_set& targets() { return targets_ ? *targets_ : sources(); }
    [[nodiscard]] const owned_set& targets() const { return targets_ ? *targets_ : sources(); }

    /// Collective: whether it will do for these particles, which lie within `bounds`.
    [[nodiscard]] bool suits(const particle_sets& sets, const tree::box& bounds) const;
    /// A tree of spheres clamps the keys of what lies outside its root, which one of cells cannot do.
    [[nodiscard]] bool can_hold(const tree::box& bounds) const {
        return !space_.grid || space_.grid->holds(bounds);
    }

    /// Collective: the cuts that would give each rank the same work, from the work of each target node's own
    /// lists and that of a particle. Nothing if no leaf would move.
    [[nodiscard]] std::optional<repartition> balanced(std::span<const double> node_work,
                                                      double particle_work) const;

    /// Collective: brings the particles to their owners, under the new `cuts` if there are any, fits the
    /// forest to them, and builds the trees. The first call finds its own cuts, from the numbers of
    /// particles.
    void distribute(const particle_sets& sets, std::optional<repartition> cuts);

    /// Collective: takes `sets` for the particles that it has, moved, and fits the trees' spheres to them.
    /// False if they are others, or have moved too far. Then it has to distribute(), and without new cuts.
    [[nodiscard]] bool refit(const particle_sets& sets);

    /// Collective: takes the targets of `sets` alone. The forest and the sources stay as they are.
    void replace_targets(const particle_sets& sets);

    /// The sphere of a shared source node is the same on all its holders.
    [[nodiscard]] tree::shared_reduction among_holders() const;

private:
    struct arrival;

    [[nodiscard]] bool recognises(const particle_sets& sets);
    arrival seed(const point_set& set, const physics::interaction& pair);
    void adapt_forest(const particle_sets& sets, std::span<const arrival> arrivals);
    void follow_leaves(arrival& here, const repartition& cuts, bool has_widths);
    owned_set grow_tree(arrival here, const particle_sets& sets, const tree::shared_reduction& reduce);
    /// The most sources in one of this rank's leaves of the forest.
    [[nodiscard]] double fullest_leaf() const;

    runtime& env_;
    tree::frame space_;
    forest forest_;
    std::optional<owned_set> sources_;
    std::optional<owned_set> targets_;
    std::size_t distributed_targets_ = 0;  ///< that this rank got with the sources
    double first_fullest_leaf_ = 0;        ///< when the forest was new
};

}  // namespace halofmm::mpi
