#pragma once

#include <algorithm>
#include <array>
#include <limits>

namespace halofmm::tree {

using point = std::array<double, 3>;

inline double distance2(const point& a, const point& b) {
    const double x = a[0] - b[0];
    const double y = a[1] - b[1];
    const double z = a[2] - b[2];
    return x * x + y * y + z * z;
}

inline point shifted(const point& p, const point& by) { return {p[0] + by[0], p[1] + by[1], p[2] + by[2]}; }

inline point scaled(const point& p, double scale) { return {p[0] * scale, p[1] * scale, p[2] * scale}; }

/// An axis-aligned box, empty at first.
struct box {
    static constexpr double infinity = std::numeric_limits<double>::infinity();
    point low{infinity, infinity, infinity};
    point high{-infinity, -infinity, -infinity};

    void add(const box& other) {
        for (int axis = 0; axis < 3; ++axis) {
            low[axis] = std::min(low[axis], other.low[axis]);
            high[axis] = std::max(high[axis], other.high[axis]);
        }
    }

    void add(const point& p) { add(box{p, p}); }

    [[nodiscard]] bool empty() const { return low[0] > high[0]; }

    [[nodiscard]] point centre() const {
        if (empty()) return {};
        return {(low[0] + high[0]) / 2, (low[1] + high[1]) / 2, (low[2] + high[2]) / 2};
    }

    [[nodiscard]] double longest_side() const {
        return std::max({high[0] - low[0], high[1] - low[1], high[2] - low[2], 0.0});
    }

    bool operator==(const box&) const = default;
};

}  // namespace halofmm::tree
