#include "src/tree/periodic.hpp"

#include <numbers>

namespace halofmm::tree {

periodic_box::periodic_box(const point& periods, const box& particles) : periods_(periods) {
    if (is_periodic() && !particles.empty()) bounds_ = particles;
    for (int axis = 0; axis < 3; ++axis) {
        if (!is_open(axis)) bounds_.low[axis] = -periods[axis] / 2, bounds_.high[axis] = periods[axis] / 2;
    }
}

double periodic_box::measure() const {
    double product = 1;
    for (const double period : periods_) product *= period > 0 ? period : 1;
    return product;
}

periodic_box periodic_box::scaled(double scale) const {
    return periodic_box(tree::scaled(periods_, scale),
                        {tree::scaled(bounds_.low, scale), tree::scaled(bounds_.high, scale)});
}

periodic_box periodic_box::fitted_to(const box& particles) const {
    constexpr double margin_share = 0.04;
    constexpr double loosest = 1.3;
    const box tight = periodic_box(periods_, particles).bounds_;
    box both = tight;
    both.add(bounds_);
    if (both == bounds_ && bounds_.longest_side() <= loosest * tight.longest_side()) return *this;
    const double margin = margin_share * tight.longest_side();
    return periodic_box(periods_, {shifted(tight.low, {-margin, -margin, -margin}),
                                   shifted(tight.high, {margin, margin, margin})});
}

int periodic_box::shortest_of(const point& sides) {
    const auto length = [](double side) { return side > 0 ? side : box::infinity; };
    return static_cast<int>(std::ranges::min_element(sides, {}, length) - sides.begin());
}

point periodic_box::sides_of(int level) const {
    point sides = periods_;
    for (; level > 0; --level) sides[shortest_of(sides)] *= 3;
    return sides;
}

point periodic_box::step_within(int level) const {
    const point third = sides_of(level - 1);
    point step{};
    step[shortest_of(third)] = third[shortest_of(third)];
    return step;
}

/// A node reaches no farther from its centre along a periodic axis than the box does, however long it is.
double periodic_box::radius_of(int level, double radius) const {
    const point sides = sides_of(level);
    double offset2 = 0;
    double within_box = 0;
    for (int axis = 0; axis < 3; ++axis) {
        const double offset = (sides[axis] - periods_[axis]) / 2;
        offset2 += offset * offset;
        within_box += offset * (0.5 + periodic_overhang) * periods_[axis];
    }
    return std::sqrt(radius * radius + offset2 + 2 * std::min(radius * std::sqrt(offset2), within_box));
}

int periodic_box::supercell_level() const {
    int level = 0;
    for (point sides = periods_; sides[shortest_of(sides)] * std::numbers::sqrt3 < bounds_.longest_side();)
        sides = sides_of(++level);
    return level;
}

/// For a cube, this lies just below three periods.
double periodic_box::lattice_distance() const { return 3.45 * radius_of(supercell_level(), radius()); }

std::vector<image_block> periodic_box::near_images() const {
    std::vector<image_block> blocks;
    if (!is_periodic()) return blocks;
    const int top = supercell_level();
    const double reach = lattice_distance();
    for_lattice_sites(sides_of(top), {reach, reach, reach}, [&](const point& site) {
        if (distance2(site, {}) < reach * reach) blocks.push_back({site, top});
    });
    for (int level = top; level > 0; --level) {
        for (const double side : {-1, 1})
            blocks.push_back({tree::scaled(step_within(level), side), level - 1});
    }
    return blocks;
}

std::vector<image_block> periodic_box::images_within(double distance) const {
    std::vector<image_block> images;
    const point reach =
        shifted(tree::scaled(periods_, 1 + 2 * periodic_overhang), {distance, distance, distance});
    for_lattice_sites(periods_, reach, [&](const point& site) { images.push_back({site}); });
    return images;
}

}  // namespace halofmm::tree
