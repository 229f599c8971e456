#include "src/tree/key_map.hpp"

#include <span>

namespace halofmm::tree {
namespace {

// In sides of the root. A magnified core is 256 octants of level 18 in radius.
constexpr double lens_reach = 0x1p-4;
constexpr double magnified_core = 0x1p-10;
constexpr double zoom_step = 16;

}  // namespace

double key_map::lens::gain_at(const point& p) const {
    const double r2 = distance2(p, centre);
    return r2 < reach * reach ? std::pow(std::max(std::sqrt(r2), core) / reach, exponent) : 1;
}

point key_map::lens::image_of(const point& p) const {
    const double gain = gain_at(p);
    if (gain == 1) return p;
    return shifted(centre, {gain * (p[0] - centre[0]), gain * (p[1] - centre[1]), gain * (p[2] - centre[2])});
}

bool key_map::is_beside_a_core(const box& leaf) const {
    constexpr double nearest_far_radii = 2.5;
    const double radius2 = distance2(leaf.low, leaf.high) / 4;
    return std::ranges::any_of(lenses_, [&](const lens& each) {
        return radius2 > each.true_core * each.true_core / 16 &&
               distance2(leaf.centre(), each.focus) < nearest_far_radii * nearest_far_radii * radius2;
    });
}

void key_map::zoom_in_on(const point& focus) {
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

}  // namespace halofmm::tree
