// The caller's positions and widths, copied in the caller's order and units.
#pragma once

#include <optional>

#include <halofmm/view.hpp>

#include "mpi/solver/context.hpp"

namespace halofmm::mpi {

enum class role { source, target };

/// Bounds and counts are those of all ranks.
struct point_set {
    buffer<tree::point> points;  ///< within the periodic cube, if there is one
    buffer<double> widths;       ///< ε or σ; empty if all have the largest
    tree::box bounds;
    std::int64_t total = 0;
    double least_width = 0;
    double largest_width = 0;

    [[nodiscard]] double width(std::size_t i) const { return widths.empty() ? largest_width : widths[i]; }
};

/// Collective.
point_set read_points(context& run, const input_view& positions, const input_view& widths, role of);

struct active_set {
    buffer<std::uint32_t> indices;  ///< ascending
    point_set subset;
};

/// Collective.
active_set read_active(context& run, const point_set& targets, std::span<const std::int64_t> indices);

struct positions {
    point_set sources;
    std::optional<point_set> separate_targets;
    std::optional<active_set> active;
    /// What lengths are multiplied by: a power of two, which is exact, that takes their extent near 1.
    /// Nothing then depends on whether the caller counts in parsecs or in metres.
    double scale = 1;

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

    // These three count inactive targets too.
    [[nodiscard]] std::int64_t total() const {
        return sources.total + (separate_targets ? separate_targets->total : 0);
    }
    [[nodiscard]] tree::box bounds() const;
    [[nodiscard]] double natural_scale(double period) const;
};

/// Throws input_error if these particles' widths do not suit the kernel or the periodic cube.
physics::interaction interaction_between(const context& run, const point_set& sources,
                                         const point_set& targets, double scale);

inline tree::point scaled(const tree::point& p, double scale) {
    return {p[0] * scale, p[1] * scale, p[2] * scale};
}

}  // namespace halofmm::mpi
