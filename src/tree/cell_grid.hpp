// The octree's nodes as cubic cells, for the methods whose operators serve a few fixed offsets.
//
// The root's side has three significant bits and its corner lies on the grid of the keys. So the faces and
// centres of cells are exact at any depth at which a cell may split, and so are all comparisons with them.
#pragma once

#include "src/tree/morton.hpp"

namespace halofmm::tree {

struct cell {
    point low;
    double side;

    [[nodiscard]] cube keys() const { return {low, side}; }
    [[nodiscard]] point centre() const { return {low[0] + side / 2, low[1] + side / 2, low[2] + side / 2}; }

    /// Also at a corner, or by overlapping.
    [[nodiscard]] bool touches(const cell& other) const {
        bool all = true;
        for (int axis = 0; axis < 3; ++axis)
            all = all && low[axis] <= other.low[axis] + other.side && other.low[axis] <= low[axis] + side;
        return all;
    }
};

/// A cell's side has 3 bits, and its children's centres 2 more.
inline constexpr double exact_cells = 0x1p47;

inline double largest_coordinate(const point& p) {
    return std::max({std::abs(p[0]), std::abs(p[1]), std::abs(p[2])});
}

inline cell root_of(const box& bounds, double side) {
    const double finest = std::ldexp(side, -key_levels);
    cell root{bounds.low, side};
    for (int axis = 0; axis < 3; ++axis) {
        // Errors are largest at the faces of cells. A flat set stays a third of a cell away on every level.
        if (bounds.high[axis] - bounds.low[axis] < side / 1024) root.low[axis] -= side / 3;
        root.low[axis] = finest * static_cast<double>(exact_interval(root.low[axis], 0, finest));
    }
    return root;
}

class cell_grid {
public:
    static constexpr int deepest_level = 255;

    /// A root over `bounds` with about the side `wanted`, if that is enough. Unless `any_side`, it is the
    /// least power of two, so that other particles get cells of the same sizes.
    cell_grid(const box& bounds, double wanted, bool any_side) {
        const box held = bounds.empty() ? box{{}, {}} : bounds;
        const double farthest = std::max(largest_coordinate(held.low), largest_coordinate(held.high));
        // The keys' cells must be exact however far out the particles are.
        double side = std::max(
            {held.longest_side(), any_side ? wanted : 0, std::ldexp(4 * farthest / exact_cells, key_levels)});
        if (side == 0) side = 1;
        const auto step = [&] { return std::ldexp(1.0, std::ilogb(side) - (any_side ? 2 : 0)); };
        side = step() * std::floor(side / step() + (any_side ? 0.5 : 0));
        for (root_ = root_of(held, side); !holds(held); root_ = root_of(held, side)) side += step();
        for (int level = 0; level <= deepest_level; ++level) sides_[level] = std::ldexp(side, -level);
        for (int level = 0; level <= key_levels; ++level) {
            for (int axis = 0; axis < 3; ++axis)
                origins_[level][axis] = std::fmod(root_.low[axis], sides_[level]);
        }
    }

    /// No cell below this level is far from another, so a tree gains nothing by going deeper.
    int finest_level = deepest_level;
    void use_no_side_below(double least) {
        while (finest_level > 0 && sides_[finest_level] < least) --finest_level;
    }

    [[nodiscard]] const cell& root() const { return root_; }
    [[nodiscard]] bool holds(const box& bounds) const {
        bool all = true;
        for (int axis = 0; axis < 3; ++axis)
            all = all && root_.low[axis] <= bounds.low[axis] &&
                  bounds.high[axis] < root_.low[axis] + root_.side;
        return all;
    }

    [[nodiscard]] double side(int level) const { return sides_[level]; }

    [[nodiscard]] cell at(const point& inside, int level) const {
        cell found{{}, sides_[level]};
        for (int axis = 0; axis < 3; ++axis) {
            const double origin = origins_[std::min(level, key_levels)][axis];
            found.low[axis] =
                origin + found.side * static_cast<double>(exact_interval(inside[axis], origin, found.side));
        }
        return found;
    }

    /// Not at the finest level, nor if its particles agree in all but their last 7 bits: its children would
    /// be inexact.
    [[nodiscard]] bool can_split(const point& inside, int level) const {
        return level < finest_level && largest_coordinate(inside) < exact_cells * sides_[level];
    }

private:
    cell root_{};
    std::array<double, deepest_level + 1> sides_{};
    /// A corner of some cell of each level, next to zero. From the last of these levels on it is zero.
    std::array<point, key_levels + 1> origins_{};
};

}  // namespace halofmm::tree
