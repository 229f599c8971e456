// A box that is periodic along some axes, and the images of what lies in it.
//
// Along a periodic axis the box is [-period/2, period/2), into which every point wraps without rounding.
// Along an open axis it reaches as far as the particles. So it may be far longer than a period, and then has
// too many images nearby to take them one by one. They are taken in *blocks*: a block of level 0 is one
// image, and one of the next level is three such blocks in a row, along the axis where they are shortest. The
// *supercell* is the first block that is about as wide as the box is long.
#pragma once

#include <cmath>
#include <vector>

#include "src/tree/geometry.hpp"

namespace halofmm::tree {

/// A particle that leaves the box stays with its leaf, up to this share of the period outside.
inline constexpr double periodic_overhang = 0.02;

struct image_block {
    point shift{};  ///< of the image in its middle
    int level = 0;

    [[nodiscard]] double count() const { return std::pow(3.0, level); }
};

class periodic_box {
public:
    /// Open space.
    periodic_box() = default;
    /// A period of 0 leaves an axis open. Along those, it holds `particles`.
    explicit periodic_box(const point& periods, const box& particles = {});

    [[nodiscard]] const point& periods() const { return periods_; }
    [[nodiscard]] const box& bounds() const { return bounds_; }
    [[nodiscard]] bool is_periodic() const { return periods_ != point{}; }
    [[nodiscard]] bool is_open(int axis) const { return periods_[axis] == 0; }
    [[nodiscard]] int periodic_axes() const { return 3 - static_cast<int>(std::ranges::count(periods_, 0)); }
    [[nodiscard]] double longest_period() const { return std::ranges::max(periods_); }
    /// Infinite in open space.
    [[nodiscard]] double shortest_period() const {
        return is_periodic() ? periods_[shortest_of(periods_)] : box::infinity;
    }
    /// The product of the periods: a length, an area or a volume.
    [[nodiscard]] double measure() const;
    [[nodiscard]] double radius() const { return std::sqrt(distance2(bounds_.low, bounds_.high)) / 2; }

    [[nodiscard]] periodic_box scaled(double scale) const;
    /// Itself if it still fits the particles. Else one that does, with room for them to move.
    [[nodiscard]] periodic_box fitted_to(const box& particles) const;

    /// The sides of a block, which are 0 along open axes.
    [[nodiscard]] point sides_of(int level) const;
    /// From the middle third of a block to the next third.
    [[nodiscard]] point step_within(int level) const;
    /// That of a sphere about the images of a node in a block, if the node has this `radius`.
    [[nodiscard]] double radius_of(int level, double radius) const;

    [[nodiscard]] int supercell_level() const;
    /// Supercells this far away and more are summed as a lattice. Their expansions then converge as fast as
    /// those of other far pairs.
    [[nodiscard]] double lattice_distance() const;
    /// All other images, which are traversed. The box itself is in none of these blocks.
    [[nodiscard]] std::vector<image_block> near_images() const;
    /// The single images that may come within this distance of the box.
    [[nodiscard]] std::vector<image_block> images_within(double distance) const;

    bool operator==(const periodic_box&) const = default;

private:
    /// The axis of the shortest side that is not 0.
    static int shortest_of(const point& sides);

    point periods_{};
    box bounds_{{}, {}};
};

/// Calls `use(site)` on the points of a lattice with these spacings, which may be 0, within `reach` along
/// each axis. The origin is left out.
template <class Use>
void for_lattice_sites(const point& spacings, const point& reach, Use use) {
    std::array<int, 3> most{};
    for (int axis = 0; axis < 3; ++axis)
        most[axis] = spacings[axis] > 0 ? static_cast<int>(reach[axis] / spacings[axis]) : 0;
    for (int x = -most[0]; x <= most[0]; ++x) {
        for (int y = -most[1]; y <= most[1]; ++y) {
            for (int z = -most[2]; z <= most[2]; ++z) {
                if (x != 0 || y != 0 || z != 0) use(point{x * spacings[0], y * spacings[1], z * spacings[2]});
            }
        }
    }
}

/// Into the box, which is exact. A period of 0 leaves x as it is.
inline double wrapped(double x, double period) {
    if (period == 0 || 2 * std::abs(x) < period) return x;
    const double rest = std::remainder(x, period);
    return 2 * rest == period ? -rest : rest;
}

}  // namespace halofmm::tree
