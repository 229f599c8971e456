// From positions to Morton keys.
//
// Ranks share out the keys only down to p4est's deepest level, which may be 18. A dense core in a far wider
// halo would lie in one such octant, and so on one rank. Keys only group particles, so a lens may magnify the
// core before the keys are taken. It keeps neighbours together and directions as they are, and leaves the
// octants in the core and outside the lens cubic.
#pragma once

#include <span>
#include <vector>

#include "src/tree/morton.hpp"

namespace halofmm::tree {

// In sides of the root. A magnified core is 256 octants of level 18 in radius.
inline constexpr double lens_reach = 0x1p-4;
inline constexpr double magnified_core = 0x1p-10;
inline constexpr double zoom_step = 16;

class key_map {
public:
    key_map(const cube& root) : root_(root) {}

    [[nodiscard]] key key_of(point p) const {
        for (const lens& each : lenses_) p = each.image_of(p);
        return root_.key_of(p);
    }

    /// Gives the surroundings of this point four more levels. Not for the exact keys of a tree of cells.
    void zoom_in_on(const point& focus) {
        // A lens at a face of the root throws its images beyond it.
        if (lenses_.empty()) root_ = root_.with_margin(2 * lens_reach);
        const double side = root_.side();
        lens* holder = nullptr;
        point seen = focus;
        for (lens& each : lenses_) {
            if (distance2(seen, each.centre) < each.core * each.core) holder = &each;
            seen = each.image_of(seen);
        }
        if (holder == nullptr)
            holder = &lenses_.emplace_back(lens{.core = magnified_core * side, .reach = lens_reach * side});
        holder->focus = focus;
        holder->core /= zoom_step;
        holder->exponent = std::log(magnified_core / lens_reach) / std::log(holder->core / holder->reach) - 1;
        for (auto each = lenses_.begin(); each != lenses_.end(); ++each) {
            each->centre = each->focus;
            each->true_core = each->core;
            for (const lens& before : std::span(lenses_.begin(), each)) {
                each->true_core /= before.gain_at(each->centre);
                each->centre = before.image_of(each->centre);
            }
        }
    }

    [[nodiscard]] bool has_lenses() const { return !lenses_.empty(); }

    /// Whether a leaf with this box would be too near to a magnified core to see it through a multipole.
    [[nodiscard]] bool is_beside_a_core(const box& leaf) const {
        constexpr double nearest_far_radii = 2.5;
        const double radius2 = distance2(leaf.low, leaf.high) / 4;
        return std::ranges::any_of(lenses_, [&](const lens& each) {
            return radius2 > each.true_core * each.true_core / 16 &&
                   distance2(leaf.centre(), each.focus) < nearest_far_radii * nearest_far_radii * radius2;
        });
    }

private:
    /// Linear within `core` of its centre, a power law of the radius from there to `reach`, and nothing
    /// beyond.
    struct lens {
        point focus{};
        point centre{};  ///< the focus as the lenses before this one show it
        double core = 0;
        double reach = 0;
        double exponent = 0;   ///< of the magnification over the radius
        double true_core = 0;  ///< before those lenses

        [[nodiscard]] double gain_at(const point& p) const {
            const double r2 = distance2(p, centre);
            return r2 < reach * reach ? std::pow(std::max(std::sqrt(r2), core) / reach, exponent) : 1;
        }

        [[nodiscard]] point image_of(const point& p) const {
            const double gain = gain_at(p);
            if (gain == 1) return p;
            return shifted(centre,
                           {gain * (p[0] - centre[0]), gain * (p[1] - centre[1]), gain * (p[2] - centre[2])});
        }
    };

    cube root_;
    std::vector<lens> lenses_;
};

}  // namespace halofmm::tree
