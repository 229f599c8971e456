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
    /// For two leaves, by the bit width of their number of particle pairs: what a direct sum would cost.
    std::array<double, 24> leaf_reach{};

    [[nodiscard]] verdict operator()(const node& target, const node& source) const {
        const bool leaves = target.leaf && source.leaf;
        const auto pairs =
            static_cast<std::uint32_t>(std::min(target.population * source.population, 0x7fffff.0p0));
        const double factor = leaves ? leaf_reach[std::bit_width(pairs)] : reach;
        const double limit =
            factor * std::max(target.radius, source.radius) + std::min(target.radius, source.radius);
        // The larger node opens, or the one that can. No branches: the outcome is as good as random.
        const auto opens = [](const node& a, const node& b) {
            return static_cast<int>(!a.leaf) & (static_cast<int>(b.leaf) | static_cast<int>(a.radius >= b.radius));
        };
        const auto close = static_cast<int>(distance2(target.centre, source.centre) <= limit * limit);
        return static_cast<verdict>(close * (1 + opens(source, target) + 2 * opens(target, source)));
    }
};

}  // namespace halofmm::tree
