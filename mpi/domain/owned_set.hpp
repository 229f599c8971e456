// The particles of one set that a rank owns: their way from the caller, and the tree over them. Both last
// while the caller's rows stay the same particles, which then keep their ranks and their leaves.
#pragma once

#include "mpi/domain/migration.hpp"
#include "mpi/domain/seeding.hpp"
#include "src/physics/interaction.hpp"
#include "src/tree/spheres.hpp"

namespace halofmm::mpi {

/// A set's points and squared widths at their owners' places, in our units.
struct placed_points {
    buffer<tree::point> points;
    buffer<double> width2;  ///< empty unless the profile has widths
};

/// Collective.
placed_points send_points(runtime& env, const migration& way, const point_set& set,
                          const physics::interaction& pair, double scale);

struct active_targets;

/// All that takes the runtime is collective.
class owned_set {
public:
    owned_set(migration from_caller, tree::octree grown)
        : way(std::move(from_caller)), tree(std::move(grown)) {}

    migration way;
    tree::octree tree;
    std::vector<std::uint32_t>
        leaf_starts;  ///< the first particle of each forest leaf, and the last one's end

    [[nodiscard]] std::size_t size() const { return tree.origin.size(); }

    /// Completes a new tree.
    void fit(runtime& env, const physics::interaction& pair, const tree::shared_reduction& reduce);
    /// Gives the particles the places that their rows now have. The swelling is this rank's.
    tree::swelling refit(runtime& env, const point_set& set, const physics::interaction& pair, double scale,
                         const tree::shared_reduction& reduce);

    /// Where a particle is: with which rank, and at which index of its tree.
    struct seat {
        int rank;
        std::uint32_t index;
    };
    /// One for each of the caller's rows.
    std::span<const seat> seats(runtime& env);

    /// The caller may take its rows along this way to their owners, before it gives them again.
    void expect_handover(runtime& env, const migration& to_owners);
    [[nodiscard]] bool was_handed(std::size_t rows) const { return handed_ && rows == size(); }
    /// Says whether it has. The same on all ranks.
    void end_handover(runtime& env, bool was_taken);

    /// Some of the caller's `rows`, as a set of their own.
    active_targets select(runtime& env, std::span<const std::uint32_t> rows,
                          const physics::interaction& pair);

private:
    /// Returns the box of this rank's particles.
    tree::box fit_spheres(runtime& env, const tree::periodic_box& space,
                          const tree::shared_reduction& reduce);

    std::vector<double> built_radii_;
    std::optional<buffer<seat>> seats_;
    std::optional<buffer<std::uint32_t>> handed_;  ///< the index in the tree of each row after the handover
};

struct active_targets {
    owned_set owned;                ///< whose tree is a part of the whole set's
    buffer<std::uint32_t> indices;  ///< of its points in that tree
};

}  // namespace halofmm::mpi
