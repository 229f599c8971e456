#pragma once

#include <array>
#include <bit>
#include <cstdint>

#include "src/tree/octree.hpp"

namespace halofmm::tree {

enum class verdict : std::uint8_t { far, near, open_source, open_target, open_both };

/// What becomes of a pair of nodes. It depends on geometry alone, so lists serve any strengths, and it treats
/// the two alike, so a tree against itself has symmetric lists.
///
/// A pair is far if its distance exceeds the smaller radius plus `reach` times the larger. Expansions then
/// converge at least as fast as the powers of 1/reach.
struct opening_rule {
    double reach = 2;
    /// In its place if the larger node is a leaf, by the bit width of the number of particle pairs: such a
    /// pair cannot get better by opening, and competes with the direct sum.
    std::array<double, 24> leaf_reach{};

    [[nodiscard]] verdict operator()(const node& target, const node& source) const {
        // No branches: the outcome is as good as random.
        const auto is_larger_inner = [](const node& a, const node& b) {
            return static_cast<int>(!a.leaf) & static_cast<int>(a.radius >= b.radius);
        };
        const int source_larger = is_larger_inner(source, target);
        const int target_larger = is_larger_inner(target, source);
        const int stuck = 1 - (source_larger | target_larger);
        const auto pairs =
            static_cast<std::uint32_t>(std::min(target.population * source.population, 0x7fffff.0p0));
        const double factor = std::array{reach, leaf_reach[std::bit_width(pairs)]}[stuck];
        const double limit =
            factor * std::max(target.radius, source.radius) + std::min(target.radius, source.radius);
        const auto close = static_cast<int>(distance2(target.centre, source.centre) <= limit * limit);
        // The larger node opens, or else the one that can.
        const int source_opens = source_larger | (stuck & static_cast<int>(!source.leaf));
        const int target_opens = target_larger | (stuck & static_cast<int>(!target.leaf));
        return static_cast<verdict>(close * (1 + source_opens + 2 * target_opens));
    }
};

}  // namespace halofmm::tree
