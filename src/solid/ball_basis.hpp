// The smallest ball around some balls touches at most four that determine it: its basis. See Fischer and
// Gärtner, "The smallest enclosing ball of balls: combinatorial structure and algorithms".
#pragma once

#include <array>
#include <cmath>

namespace halofmm::geometry {

struct point {
    double x, y, z;
};

inline point operator+(point a, point b) { return {a.x + b.x, a.y + b.y, a.z + b.z}; }
inline point operator-(point a, point b) { return {a.x - b.x, a.y - b.y, a.z - b.z}; }
inline point operator*(double factor, point a) { return {factor * a.x, factor * a.y, factor * a.z}; }
inline double inner(point a, point b) { return a.x * b.x + a.y * b.y + a.z * b.z; }

struct ball {
    point centre;
    double radius;
};

/// The radius that a ball around `centre` needs to hold `b`.
inline double reach(point centre, const ball& b) {
    return std::sqrt(inner(b.centre - centre, b.centre - centre)) + b.radius;
}

struct ball_basis {
    ball hull;
    std::array<ball, 4> members;
    int size;
};

/// The basis of `basis`'s members and a ball that sticks out of its hull.
ball_basis pivot(const ball_basis& basis, const ball& outsider);

}  // namespace halofmm::geometry
