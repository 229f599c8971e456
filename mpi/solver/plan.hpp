// Everything that follows from the positions and a partition: each rank's particles, its trees, its lists and
// its halo. It serves any number of evaluations with any strengths, and keeps its sources for other targets.
#pragma once

#include "mpi/domain/forest.hpp"
#include "mpi/domain/migration.hpp"
#include "mpi/halo/halo.hpp"
#include "mpi/solver/positions.hpp"
#include "src/nearfield/near_field.hpp"
#include "src/tree/spheres.hpp"

namespace halofmm::mpi {

/// Where the octree stands, in lengths multiplied by `scale`.
struct frame {
    double scale;
    tree::box bounds;                       ///< of the particles that it was made for
    tree::cube domain;                      ///< the root
    std::optional<tree::cell_grid> grid{};  ///< for a tree of cells

    [[nodiscard]] const tree::cell_grid* cells() const { return grid ? &*grid : nullptr; }
    [[nodiscard]] tree::key key_of(const tree::point& p) const { return domain.key_of(scaled(p, scale)); }
};

/// What a plan is made for.
struct problem {
    const positions& where;
    physics::interaction pair;
    double cutoff;  ///< as in tree::sphere_criterion
};

/// The particles of one set that a rank owns, and their way from the caller.
struct owned_set {
    migration way;
    tree::octree tree;
};

class plan {
public:
    /// Collective.
    static std::unique_ptr<plan> make(context& run, const problem& task, const frame& root, partition split);
    plan(const plan&) = delete;
    plan& operator=(const plan&) = delete;
    ~plan() = default;

    const frame space;
    const partition owners;
    const physics::interaction pair;
    double cutoff = 0;
    bool has_all_targets = true;  ///< and so its work says how to share out the particles
    std::optional<owned_set> sources;
    std::optional<owned_set> separate_targets;  ///< also an active subset of the sources
    tree::essential_tree essential;
    tree::interaction_lists lists;
    std::optional<halo> remote;
    std::optional<nearfield::near_field> near;
    std::unique_ptr<farfield::far_field> far;

    [[nodiscard]] const owned_set& targets() const { return separate_targets ? *separate_targets : *sources; }

    [[nodiscard]] farfield::geometry geometry() const;

    /// Collective: takes other targets or another cutoff. If it throws, the plan is of no further use.
    void retarget(const problem& task);

    /// Replaces the estimate of each node's work by what its translations took at the current orders.
    void count_work();

    /// Collective: the largest rank's work over the mean.
    [[nodiscard]] double work_imbalance() const;

    /// Collective: the partition that would give each rank the same work.
    [[nodiscard]] partition balanced() const;

private:
    struct arrival;

    plan(context& run, const physics::interaction& between, const frame& root, partition split);
    void take_all(const problem& task);

    arrival move_to_owners(const point_set& set, std::optional<owned_set>& owned);
    std::vector<std::uint32_t> starts_of_forest_leaves(const arrival& here) const;
    tree::octree grow_tree(arrival here, const tree::shared_reduction& reduce);
    void take_targets(const problem& task, arrival new_targets);
    void identify_active_sources(const active_set& active, std::size_t callers_sources);
    [[nodiscard]] tree::acceptance_criterion rule() const;
    void build_lists(const problem& task);
    template <class FarWork>
    void tally_work(FarWork far_work);

    context& run_;
    forest forest_;
    // The first of each forest leaf, and the end of the last.
    std::vector<std::uint32_t> first_sources_;
    std::vector<std::uint32_t> first_targets_;
    std::vector<std::uint32_t> active_sources_;  ///< for nearfield::target_identity
    std::vector<double> work_;                   ///< by target node, that of its own lists
};

}  // namespace halofmm::mpi
