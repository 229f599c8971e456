// The caller's particles, copied in the caller's order, and the units that we compute in.
//
// Lengths and strengths are scaled by powers of two, which is exact, so that the extent of all points and the
// largest strength are near 1. Nothing then depends on whether the caller counts in parsecs or in metres.
#pragma once

#include <optional>

#include <halofmm/solver.hpp>

#include "mpi/context.hpp"
#include "src/physics/direct_sum.hpp"

namespace halofmm::mpi {

/// Positions in the caller's units.
struct point_set {
    tree::buffer<tree::point> points;
    tree::box bounds;        ///< of all ranks
    std::int64_t total = 0;  ///< of all ranks
};

/// Collective. `role` is "source" or "target", for messages.
point_set read_points(context& run, const input_view<3>& positions, std::string_view role);

struct positions {
    point_set sources;
    std::optional<point_set> separate_targets;

    [[nodiscard]] const point_set& targets() const { return separate_targets ? *separate_targets : sources; }
    [[nodiscard]] std::int64_t total() const {
        return sources.total + (separate_targets ? separate_targets->total : 0);
    }
    [[nodiscard]] tree::box bounds() const;
    /// What lengths are multiplied by.
    [[nodiscard]] double length_scale() const;
};

inline tree::point scaled(const tree::point& p, double scale) {
    return {p[0] * scale, p[1] * scale, p[2] * scale};
}

/// Strengths in our units.
struct strength_set {
    tree::buffer<double> values;
    double scale = 1;  ///< what they were multiplied by
};

/// Collective. Also checks the lengths of the outputs, so that a bad call changes nothing.
strength_set read_strengths(context& run, const positions& where, const input_view<1>& strengths,
                            const outputs& results);

/// Collective: the outputs that any rank asks for.
physics::per_output<bool> wanted_outputs(const communicator& comm, const outputs& results);

/// This rank's sources in our units.
tree::buffer<physics::charge> charges(context& run, const positions& where, const strength_set& strengths);

/// Collective: converts to the caller's units and arrays.
void write_results(context& run, std::span<const physics::field_value> values, double length_scale,
                   double strength_scale, const outputs& results);

}  // namespace halofmm::mpi
