// Everything that follows from the positions and a partition: each rank's particles, its trees, its lists and
// its halo. It serves any number of evaluations with any strengths.
#pragma once

#include "mpi/forest.hpp"
#include "mpi/halo.hpp"
#include "mpi/migration.hpp"
#include "mpi/particles.hpp"
#include "src/physics/near_audit.hpp"
#include "src/physics/near_field.hpp"

namespace halofmm::mpi {

/// Where the octree stands, in lengths multiplied by `scale`.
struct frame {
    double scale;
    tree::box bounds;   ///< of the particles that it was made for
    tree::cube domain;  ///< the root
};

/// The particles of one set that a rank owns, and their way from the caller.
struct owned_set {
    migration way;
    tree::octree tree;
};

class plan {
public:
    /// Collective.
    plan(context& run, const positions& where, const frame& root, partition split);
    plan(const plan&) = delete;
    plan& operator=(const plan&) = delete;
    ~plan() = default;

    const frame space;
    const partition owners;
    std::optional<owned_set> sources;
    std::optional<owned_set> separate_targets;
    tree::source_graph graph;
    tree::interaction_lists lists;
    std::optional<halo> remote;
    std::optional<physics::near_field> near;
    std::optional<physics::near_audit> audit;
    std::unique_ptr<farfield::far_field> far;

    [[nodiscard]] const owned_set& targets() const { return separate_targets ? *separate_targets : *sources; }

    /// Replaces the estimate of each node's work by what its translations took at the current orders.
    void count_work();

    /// Collective: the largest rank's work over the mean.
    [[nodiscard]] double work_imbalance() const;

    /// Collective: the partition that would give each rank the same work.
    [[nodiscard]] partition balanced() const;

private:
    void build_trees(const positions& where);
    void build_lists();
    template <class FarWork>
    void tally_work(FarWork far_work);

    context& run_;
    forest forest_;
    /// The first source and the first target of each forest leaf, and the ends of the last.
    std::vector<std::array<std::uint32_t, 2>> leaf_begin_;
    std::vector<double> work_;  ///< by target node, that of its own lists
};

}  // namespace halofmm::mpi
