// Morton keys: 21 octal digits, the root's child first. Within a digit x is the lowest bit, as in p4est.
//
// In a tree of spheres, keys only decide which particles share a node. All distances come from the particles
// themselves, so a key that is rounded or clamped costs time at worst, never accuracy. A tree of cells has
// exact keys.
#pragma once

#include <algorithm>
#include <cmath>
#include <cstdint>

#include "src/tree/geometry.hpp"

namespace halofmm::tree {

using key = std::uint64_t;

inline constexpr int key_levels = 21;
inline constexpr key key_end = key{1} << (3 * key_levels);

/// Puts two zero bits before each of the low 21 bits.
constexpr key spread_bits(key bits) {
    bits = (bits | bits << 32) & 0x001f00000000ffff;
    bits = (bits | bits << 16) & 0x001f0000ff0000ff;
    bits = (bits | bits << 8) & 0x100f00f00f00f00f;
    bits = (bits | bits << 4) & 0x10c30c30c30c30c3;
    return (bits | bits << 2) & 0x1249249249249249;
}

/// The keys [first, end()).
struct octant {
    key first = 0;
    int level = 0;

    [[nodiscard]] constexpr key extent() const { return key_end >> (3 * level); }
    [[nodiscard]] constexpr key end() const { return first + extent(); }
    [[nodiscard]] constexpr octant child(int digit) const {
        return {first + digit * (extent() / 8), level + 1};
    }
    /// Which child the way to this octant takes at a level from 1 on.
    [[nodiscard]] constexpr int digit(int at) const {
        return static_cast<int>(first >> (3 * (key_levels - at)) & 7);
    }
    bool operator==(const octant&) const = default;
};

/// The i for which origin + i · step <= x < origin + (i + 1) · step, if those two are exact.
inline std::int64_t exact_interval(double x, double origin, double step) {
    auto i = static_cast<std::int64_t>((x - origin) / step);
    while (x < origin + step * static_cast<double>(i)) --i;
    return x < origin + step * static_cast<double>(i + 1) ? i : i + 1;
}

/// The root octant in space.
class cube {
public:
    /// Starts at the box's low corner, so that a thin set lies in one layer of octants and not in two.
    explicit cube(const box& bounds)
        : corner_(bounds.empty() ? point{} : bounds.low), side_(bounds.longest_side()) {
        if (side_ > 0) cells_per_length_ = std::min(cells / side_, std::numeric_limits<double>::max());
    }

    /// One of a cell_grid's cells, which holds all the points that it will be asked about.
    cube(const point& corner, double side) : corner_(corner), side_(side), is_exact_(true) {}

    [[nodiscard]] double side() const { return side_; }

    /// Wider by this share of the side at each face.
    [[nodiscard]] cube with_margin(double share) const {
        const auto corner = [&](double sides) {
            return shifted(corner_, {sides * side_, sides * side_, sides * side_});
        };
        return cube(box{corner(-share), corner(1 + share)});
    }

    /// Points outside get the key of the nearest cell.
    [[nodiscard]] key key_of(const point& p) const {
        if (is_exact_) return exact_key_of(p);
        key result = 0;
        for (int axis = 0; axis < 3; ++axis) {
            const double cell = std::clamp((p[axis] - corner_[axis]) * cells_per_length_, 0.0, cells - 1);
            result |= spread_bits(static_cast<std::int32_t>(cell)) << axis;
        }
        return result;
    }

    /// Whether corner and side agree within this share of the side.
    [[nodiscard]] bool resembles(const cube& other, double share) const {
        const double slack = share * side_;
        return distance2(corner_, other.corner_) <= slack * slack && std::abs(side_ - other.side_) <= slack;
    }

private:
    [[nodiscard]] key exact_key_of(const point& p) const {
        key result = 0;
        for (int axis = 0; axis < 3; ++axis)
            result |= spread_bits(exact_interval(p[axis], corner_[axis], side_ / cells)) << axis;
        return result;
    }

    static constexpr double cells = 1 << key_levels;
    point corner_;
    double side_;
    double cells_per_length_ = 0;
    bool is_exact_ = false;
};

/// A root over `bounds` in which `count` evenly spread particles would fill the cells of some level with
/// about `population` each. A tight root leaves that to chance, within a factor of 8.
inline cube root_for(box bounds, double count, double population) {
    const double side = bounds.longest_side();
    const auto cells = [&](double across) {
        double product = 1;
        for (int axis = 0; axis < 3; ++axis)
            product *= std::max(across * (bounds.high[axis] - bounds.low[axis]) / side, 1.0);
        return product;
    };
    if (side == 0) return cube(bounds);
    double across = 1;
    while (cells(across + 0.5) * population < count) across = std::ceil(1.02 * across);
    // A little more, so that the farthest particles do not start a layer of their own.
    bounds.high[0] = bounds.low[0] + side * (1 + 1e-6) * std::exp2(std::ceil(std::log2(across))) / across;
    return cube(bounds);
}

}  // namespace halofmm::tree
