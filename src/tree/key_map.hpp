// From positions to Morton keys.
//
// Ranks share out the keys only down to p4est's deepest level, which may be 18. A dense core in a far wider
// halo would lie in one such octant, and so on one rank. Keys only group particles, so a lens may magnify the
// core before the keys are taken. It keeps neighbours together and directions as they are, and leaves the
// octants in the core and outside the lens cubic.
#pragma once

#include <vector>

#include "src/tree/morton.hpp"

namespace halofmm::tree {

class key_map {
public:
    key_map(const cube& root) : root_(root) {}

    [[nodiscard]] key key_of(point p) const {
        for (const lens& each : lenses_) p = each.image_of(p);
        return root_.key_of(p);
    }

    /// Gives the surroundings of this point four more levels. Not for the exact keys of a tree of cells.
    void zoom_in_on(const point& focus);

    [[nodiscard]] bool has_lenses() const { return !lenses_.empty(); }

    /// Whether a leaf with this box would be too near to a magnified core to see it through a multipole.
    [[nodiscard]] bool is_beside_a_core(const box& leaf) const;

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

        [[nodiscard]] double gain_at(const point& p) const;
        [[nodiscard]] point image_of(const point& p) const;
    };

    cube root_;
    std::vector<lens> lenses_;
};

}  // namespace halofmm::tree
