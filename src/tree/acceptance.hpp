// The multipole acceptance criteria: when two nodes are far enough apart for an M2L.
#pragma once

#include <array>
#include <bit>
#include <cstdint>
#include <functional>
#include <variant>

#include "src/tree/cell_grid.hpp"
#include "src/tree/octree.hpp"

namespace halofmm::tree {

/// What becomes of a pair of nodes that is not far: both are leaves, or the larger opens, or the one that
/// can.
enum class opening : std::uint8_t { none, source, target, both };

/// Decides on geometry alone, so lists serve any strengths, and treats the two nodes alike, so a tree against
/// itself has symmetric lists. It avoids branches, because its outcomes are as good as random.
///
/// A pair is far if its distance exceeds the smaller radius plus `reach` times the larger. Expansions then
/// converge at least as fast as the powers of 1/reach.
struct sphere_criterion {
    /// If the larger node is a leaf, opening gains little and the translation competes with the direct sum.
    /// So the reach depends on the sum of the two population classes. The last entry is for all other pairs.
    std::array<double, 2 * population_classes> reach{};

    [[nodiscard, gnu::always_inline]] bool is_far(const node& a, const node& b) const {
        const int larger_is_inner = is_larger_inner(a, b) | is_larger_inner(b, a);
        const double factor =
            reach[(a.population_class + b.population_class) | larger_is_inner * (reach.size() - 1)];
        const double limit = factor * std::max(a.radius, b.radius) + std::min(a.radius, b.radius);
        return distance2(a.centre, b.centre) > limit * limit;
    }

    static opening what_opens(const node& target, const node& source) {
        const auto opens = [](const node& a, const node& b) {
            return is_larger_inner(a, b) | (static_cast<int>(!a.leaf) & static_cast<int>(b.leaf));
        };
        return static_cast<opening>(opens(source, target) + 2 * opens(target, source));
    }

private:
    static_assert(std::has_single_bit(population_classes), "the last entry's index must have all bits set");

    static int is_larger_inner(const node& a, const node& b) {
        return static_cast<int>(!a.leaf) & static_cast<int>(a.radius >= b.radius);
    }
};

/// The lists that a pair within its cutoff goes to, as in interaction_lists. A close one opens, or is near.
enum class listing : std::uint8_t { close, smooth, far_with_residual, far_with_tails };

/// The same for a smoothed kernel. A pair is plainly far if the gap between its spheres also exceeds the
/// cutoff, so many widths, beyond which the kernel passes for 1/r. The others are put to the `judge`, which
/// learns whether they would be far as points.
struct smoothed_criterion {
    sphere_criterion points;
    double source_cutoff;
    double target_cutoff;
    std::function<listing(const node_extent& target, const node_extent& source, bool separated)> judge;

    [[nodiscard]] bool is_far(const node& target, const node& source) const {
        const double limit = target.radius + source.radius +
                             std::max(target_cutoff * target.width, source_cutoff * source.width);
        return (static_cast<int>(points.is_far(target, source)) &
                static_cast<int>(distance2(target.centre, source.centre) > limit * limit)) != 0;
    }

    [[nodiscard]] listing list_of(const node_extent& target, const node_extent& source) const {
        // A block of images has no Taylor expansion.
        if (source.node.repeated) return listing::close;
        return judge(target, source, points.is_far(target.node, source.node));
    }

    static opening what_opens(const node& target, const node& source) {
        return sphere_criterion::what_opens(target, source);
    }
};

/// The criterion for cubic cells: two are far if they do not touch. Inner nodes open together, so the
/// larger of two cells of unlike size is a leaf. The traversal then gives the lists of Carrier, Greengard and
/// Rokhlin, "A fast adaptive multipole algorithm for particle simulations": U is the near list, and the far
/// list holds V (sources of the target's size), W (smaller ones) and X (larger ones).
struct cell_criterion {
    const cell_grid& grid;
    /// A smaller cell with so few particles is cheaper to sum directly than through its nodes.
    double few;
    /// The gap between the two spheres must also exceed this many of the larger width, beyond which a
    /// softened kernel passes for 1/r.
    double cutoff;

    [[nodiscard]] bool is_far(const node& a, const node& b) const {
        if (a.level != b.level && (a.level > b.level ? a : b).population <= few) return false;
        if (std::max(a.level, b.level) > grid.finest_level || touch(a, b, 0)) return false;
        if (cutoff == 0) return true;
        // What the cutoff held back on the level above lies too far apart for M2L.
        if (a.level == b.level && !touch(a, b, 1)) return false;
        const double limit = a.radius + b.radius + cutoff * std::max(a.width, b.width);
        return distance2(a.centre, b.centre) > limit * limit;
    }

    static opening what_opens(const node& target, const node& source) {
        return static_cast<opening>((source.leaf ? 0 : 1) + (target.leaf ? 0 : 2));
    }

private:
    [[nodiscard]] bool touch(const node& a, const node& b, int levels_up) const {
        return grid.at(a.centre, a.level - levels_up).touches(grid.at(b.centre, b.level - levels_up));
    }
};

/// For a search of neighbours, whose radii are the widths. Far pairs have none.
struct neighbour_criterion {
    [[nodiscard]] static bool is_far(const node& a, const node& b) {
        constexpr double rounding = 1 + 1e-12;
        const double limit = rounding * (a.radius + b.radius) + std::max(a.width, b.width);
        return distance2(a.centre, b.centre) > limit * limit;
    }

    static opening what_opens(const node& target, const node& source) {
        return sphere_criterion::what_opens(target, source);
    }
};

using acceptance_criterion =
    std::variant<sphere_criterion, smoothed_criterion, cell_criterion, neighbour_criterion>;

}  // namespace halofmm::tree
