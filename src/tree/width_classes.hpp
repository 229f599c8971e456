// When a node is split by the widths of its particles, and not by their positions. Its two children then
// cover the same octant. So a wide particle does not widen its narrow neighbours, and at larger scales, where
// widths matter little, all still share their nodes.
#pragma once

#include <algorithm>
#include <limits>

namespace halofmm::tree {

/// Of squared widths. Empty at first.
struct width_range {
    double low = std::numeric_limits<double>::infinity();
    double high = 0;

    void add(const width_range& other) { low = std::min(low, other.low), high = std::max(high, other.high); }

    [[nodiscard]] double middle() const { return (low + high) / 2; }
    [[nodiscard]] double span() const { return high - low; }
};

/// The default never splits. Like the keys, it only groups particles, and so sets the speed alone.
struct width_classes {
    /// A node below this squared radius, in its largest squared width, can take a Taylor expansion.
    double smooth_radius2 = 0;
    /// If a pair takes the larger of its two widths, no expansion holds both sides' ranges. Nodes then meet
    /// only if these span less than this share of the squared width and distance. 0 if nothing limits them.
    double widest_span = 0;
    /// Whether that is so at any distance, or only within the width.
    bool has_tail = false;

    struct candidate {
        width_range widths;
        double radius2;
        bool is_full;    ///< it is too full for a leaf
        bool may_halve;  ///< its widths have a gap, or it holds a good share of its octant's particles
    };

    /// The squared width above which particles go to the second child; 0 for no split.
    [[nodiscard]] double threshold(const candidate& node) const {
        const auto [low, high] = node.widths;
        if (smooth_radius2 == 0 || !(low < high) || node.radius2 == 0) return 0;
        // Widths differ threefold, and the largest is about the node's size.
        if (high > 9 * low && node.radius2 < (node.is_full ? 4 : 1) * high) return high / 4;
        const bool is_smooth = node.radius2 < smooth_radius2 * high;
        const bool converges_slowly =
            node.is_full && is_smooth && node.widths.span() > 0.3 * node.widths.middle();
        // Nodes meet at about three radii.
        const bool cannot_meet = widest_span > 0 && (has_tail || is_smooth) && node.may_halve &&
                                 node.widths.span() > widest_span * (9 * node.radius2 + high);
        return converges_slowly || cannot_meet ? node.widths.middle() : 0;
    }

    bool operator==(const width_classes&) const = default;
};

}  // namespace halofmm::tree
