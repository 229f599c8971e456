// The caller's positions and widths, copied in the caller's order and units.
#pragma once

#include <optional>

#include <halofmm/view.hpp>

#include "mpi/domain/seeding.hpp"
#include "src/physics/interaction.hpp"

namespace halofmm::mpi {

enum class role { source, target };

/// Collective.
point_set read_points(runtime& env, const kernel& spec, const tree::point& periods,
                      const input_view& positions, const input_view& widths, role of);

struct active_set {
    buffer<std::uint32_t> indices;  ///< ascending
    point_set subset;
};

/// Collective.
active_set read_active(runtime& env, const point_set& targets, std::span<const std::int64_t> indices);

struct positions {
    point_set sources{};
    std::optional<point_set> separate_targets{};
    std::optional<active_set> active{};
    /// What lengths are multiplied by: a power of two, which is exact, that takes their extent near 1.
    /// Nothing then depends on whether the caller counts in parsecs or in metres.
    double scale = 1;
    tree::periodic_box space{};

    /// Those that the caller's arrays have rows for.
    [[nodiscard]] const point_set& all_targets() const {
        return separate_targets ? *separate_targets : sources;
    }
    /// Those that are evaluated.
    [[nodiscard]] const point_set& targets() const { return active ? active->subset : all_targets(); }
    /// The caller's row of one of those.
    [[nodiscard]] std::size_t row_of(std::size_t target) const {
        return active ? active->indices[target] : target;
    }
    [[nodiscard]] bool targets_are_sources() const { return !separate_targets && !active; }

    // These two count inactive targets too.
    [[nodiscard]] tree::box bounds() const;
    [[nodiscard]] double natural_scale() const;
};

/// Collective: one for each source, for a search of neighbours.
buffer<double> read_radii(runtime& env, const positions& where, const input_view& given);

/// Throws input_error if these particles do not suit the kernel or the periodic box.
physics::interaction interaction_between(const kernel& spec, double tol, const tree::periodic_box& space,
                                         const point_set& sources, const point_set& targets, double scale);

}  // namespace halofmm::mpi
