// Pivoting on the farthest ball, one cached block of the input at a time, until a whole round of the blocks
// changes nothing. Recent pivots are tried again before the scan moves on, which keeps the rounds few, and
// each block is remembered by a ball around it, which spares most blocks a second reading.
#include <halofmm/sphere.hpp>

#include <algorithm>
#include <array>
#include <cmath>
#include <limits>
#include <stdexcept>
#include <vector>

namespace halofmm {
namespace {

struct point {
    double x, y, z;
};

point operator+(point a, point b) { return {a.x + b.x, a.y + b.y, a.z + b.z}; }
point operator-(point a, point b) { return {a.x - b.x, a.y - b.y, a.z - b.z}; }
point operator*(double factor, point a) { return {factor * a.x, factor * a.y, factor * a.z}; }
double inner(point a, point b) { return a.x * b.x + a.y * b.y + a.z * b.z; }

struct ball {
    point centre;
    double radius;
};

/// The radius that a ball around `centre` needs to hold `b`.
double reach(point centre, const ball& b) {
    return std::sqrt(inner(b.centre - centre, b.centre - centre)) + b.radius;
}

/// The smallest ball around some balls touches at most four that determine it: its basis. See Fischer and
/// Gärtner, "The smallest enclosing ball of balls: combinatorial structure and algorithms".
struct ball_basis {
    ball hull;
    std::array<ball, 4> members;
    int size;
};

/// The centres, seen from the outsider's, of the balls that touch it and `size` members from outside. Within
/// their affine hull these are fixed + t slope, where t is the distance from the outsider's centre.
struct tangent_family {
    point fixed;
    point slope;
    int size;

    /// The least positive t with |fixed + t slope| = t.
    [[nodiscard]] point centre() const {
        const double a = inner(fixed, fixed);
        const double steepness = inner(slope, slope);
        if (a == 0 || steepness == 0) return fixed;
        const double b = inner(fixed, slope);
        const double root = std::sqrt(std::max(0.0, b * b + a * (1 - steepness)));
        const double t = b > 0 ? (b + root) / (1 - steepness) : a / (root - b);
        // Under a flat basis the formula cancels. A Newton step restores the digits.
        const point rough = fixed + t * slope;
        return rough + (inner(rough, rough) - t * t) / (2 * (t - inner(rough, slope))) * slope;
    }
};

/// Finds the basis of an old basis's members and an outsider, which sticks out of their hull. The outsider is
/// in it, which leaves at most 15 choices. Each gives a centre, and the one that needs the least radius for
/// all five balls wins. Degenerate choices need no test of their own: they lose.
class basis_search {
public:
    basis_search(const ball_basis& old, const ball& outsider) : old_(old), outsider_(outsider) {
        visit({}, 0);
    }

    [[nodiscard]] const ball_basis& best() const { return best_; }

private:
    /// A chosen member's offset from the outsider, made orthogonal to those chosen before it.
    struct axis {
        int member;
        point direction;
        point dual;                     ///< the direction over its squared length
        std::array<double, 2> overlap;  ///< of the offset with the earlier axes
    };

    /// Depth first. True once the smallest ball is certain.
    bool visit(const tangent_family& family, int first_free) {
        if (consider(family)) return true;
        for (int i = first_free; i < old_.size && family.size < 3; ++i) {
            if (visit(extend(family, i), i + 1)) return true;
        }
        return false;
    }

    /// Gram-Schmidt. A member in the span of the others leaves numbers that are huge or not finite.
    tangent_family extend(const tangent_family& family, int member) {
        const point offset = old_.members[member].centre - outsider_.centre;
        const double extra = old_.members[member].radius - outsider_.radius;
        axis& next = axes_[family.size];
        next.member = member;
        next.direction = offset;
        for (int j = 0; j < family.size; ++j) {
            next.overlap[j] = inner(next.direction, axes_[j].dual);
            next.direction = next.direction - next.overlap[j] * axes_[j].direction;
        }
        next.dual = (1 / inner(next.direction, next.direction)) * next.direction;
        // Touching both means: centre . offset = (offset² - extra²) / 2 + t extra.
        const double level = (inner(offset, offset) - extra * extra) / 2;
        return {family.fixed + (level - inner(family.fixed, offset)) * next.dual,
                family.slope + (extra - inner(family.slope, offset)) * next.dual, family.size + 1};
    }

    /// A touching ball is the smallest around those it touches if its centre is in their convex hull.
    [[nodiscard]] bool surrounds(int size, point centre) const {
        constexpr double slack = 1e-9;
        std::array<double, 3> weights{};
        double total = 0;
        for (int i = size; i-- > 0;) {
            weights[i] = inner(centre, axes_[i].dual);
            for (int j = i + 1; j < size; ++j) weights[i] -= weights[j] * axes_[j].overlap[i];
            if (weights[i] < -slack) return false;
            total += weights[i];
        }
        return total <= 1 + slack;
    }

    bool consider(const tangent_family& family) {
        const point offset = family.centre();
        if (!surrounds(family.size, offset)) return false;
        const point centre = outsider_.centre + offset;
        const double touching = reach(centre, outsider_);
        double radius = touching;
        for (int i = 0; i < old_.size; ++i) radius = std::max(radius, reach(centre, old_.members[i]));
        if (radius >= best_.hull.radius) return false;
        best_.hull = {centre, radius};
        best_.size = family.size + 1;
        for (int i = 0; i < family.size; ++i) best_.members[i + 1] = old_.members[axes_[i].member];
        return radius <= touching * (1 + 2 * std::numeric_limits<double>::epsilon());
    }

    const ball_basis& old_;
    const ball& outsider_;
    std::array<axis, 3> axes_{};
    ball_basis best_{{{}, std::numeric_limits<double>::infinity()}, {outsider_}, 0};
};

constexpr double epsilon = std::numeric_limits<double>::epsilon();
constexpr std::size_t smallest_block = 64;
constexpr std::size_t largest_block = 1024;

struct farthest_ball {
    double reach;  ///< the radius that it takes to hold the ball
    std::size_t index;
};

/// Among `at(begin)` to `at(end - 1)`. A reach below `least` counts as that.
template <class Balls>
farthest_ball farthest(point centre, double least, const Balls& at, std::size_t begin, std::size_t end) {
    farthest_ball found{least, begin};
    for (std::size_t i = begin; i < end; ++i) {
        const ball b = at(i);
        const double distance2 = inner(b.centre - centre, b.centre - centre);
        const double room = found.reach - b.radius;
        if (distance2 <= room * std::abs(room)) continue;
        const double needed = reach(centre, b);
        if (!std::isfinite(needed))
            throw std::invalid_argument("halofmm::bounding_sphere: a distance is not finite");
        if (needed > found.reach) found = {needed, i};
    }
    return found;
}

class growing_hull {
public:
    /// What sticks out by no more than `tolerance` of the radius only widens the hull.
    growing_hull(const ball& first, double tolerance) : basis_{first, {first}, 1}, tolerance_(tolerance) {
        recent_[0] = first;
    }

    /// Holds every ball that was enclosed since the last pivot.
    [[nodiscard]] const ball& hull() const { return basis_.hull; }
    [[nodiscard]] std::size_t pivots() const { return pivots_; }

    /// Takes in some balls, and returns one around them, tight if `measure` is set.
    template <class Balls>
    ball enclose(const Balls& at, std::size_t begin, std::size_t end, bool measure) {
        for (;;) {
            const auto out = farthest(hull().centre, measure ? 0 : hull().radius, at, begin, end);
            if (!sticks_out(out)) return {hull().centre, out.reach};
            pivot_on(recent_[pivots_++ % recent_.size()] = at(out.index));
            enclose_recent();
        }
    }

private:
    void enclose_recent() {
        const auto at = [&](std::size_t i) { return recent_[i]; };
        for (;;) {
            const auto out = farthest(hull().centre, hull().radius, at, 0, std::min(pivots_, recent_.size()));
            if (!sticks_out(out)) return;
            pivot_on(at(out.index));
        }
    }

    bool sticks_out(const farthest_ball& out) {
        if (out.reach > std::max(hull().radius, tight_radius_ * (1 + tolerance_))) return true;
        basis_.hull.radius = std::max(hull().radius, out.reach);
        return false;
    }

    void pivot_on(const ball& outsider) {
        basis_ = basis_search(basis_, outsider).best();
        tight_radius_ = hull().radius;
        // Exact pivots always grow the radius. Rounded ones could cycle, but not under a growing tolerance.
        if (tight_radius_ <= record_radius_) tolerance_ *= 1.25;
        record_radius_ = std::max(record_radius_, tight_radius_);
    }

    ball_basis basis_;
    std::array<ball, 32> recent_{};
    std::size_t pivots_ = 1;
    double tight_radius_ = 0;  ///< the hull's radius after the last pivot
    double record_radius_ = 0;
    double tolerance_;
};

template <class Balls>
void enclose_blocks(growing_hull& growing, const Balls& at, std::size_t count) {
    const std::size_t block_size = std::clamp(count / 32, smallest_block, largest_block);
    std::vector<ball> around((count + block_size - 1) / block_size,
                             {{}, std::numeric_limits<double>::infinity()});
    for (std::size_t block = 0, settled = 0; settled < around.size(); block = (block + 1) % around.size()) {
        const std::size_t before = growing.pivots();
        if (reach(growing.hull().centre, around[block]) > growing.hull().radius) {
            const std::size_t begin = block * block_size;
            around[block] = growing.enclose(at, begin, std::min(count, begin + block_size), /*measure=*/true);
        }
        settled = growing.pivots() == before ? settled + 1 : 1;
    }
}

/// Rounds a ball around `origin` to a sphere that holds it.
template <class real>
sphere<real> round_outwards(const ball& exact, point origin) {
    const point centre = origin + exact.centre;
    sphere<real> result{real(centre.x), real(centre.y), real(centre.z), 0};
    const point moved = point{result.x, result.y, result.z} - origin - exact.centre;
    const double radius = exact.radius * (1 + 2 * epsilon) + std::sqrt(inner(moved, moved));
    result.r = real(radius);
    if (result.r < radius) result.r = std::nextafter(result.r, std::numeric_limits<real>::infinity());
    return result;
}

template <class real, class Spheres>
sphere<real> smallest_around(std::size_t count, const Spheres& input) {
    if (count == 0) return {};
    // Seen from one of its own, a small cluster far from the origin keeps its digits. Floats have
    // digits to spare in double.
    const point origin = sizeof(real) < sizeof(double) ? point{} : point{input(0).x, input(0).y, input(0).z};
    const auto at = [&](std::size_t i) {
        const sphere<real> s = input(i);
        return ball{point{s.x, s.y, s.z} - origin, s.r};
    };
    growing_hull growing(at(0), std::max<double>(4 * epsilon, std::numeric_limits<real>::epsilon() / 2));
    if (count <= 4 * smallest_block) {
        growing.enclose(at, 0, count, /*measure=*/false);
    } else {
        enclose_blocks(growing, at, count);
    }
    return round_outwards<real>(growing.hull(), origin);
}

template <class real>
sphere<real> around_points(std::size_t n, const real* x, const real* y, const real* z) {
    return smallest_around<real>(n, [=](std::size_t i) { return sphere<real>{x[i], y[i], z[i], 0}; });
}

template <class real>
sphere<real> around_spheres(const sphere<real>* begin, const sphere<real>* end) {
    return smallest_around<real>(end - begin, [=](std::size_t i) { return begin[i]; });
}

}  // namespace

sphere<float> bounding_sphere(std::size_t n, const float* x, const float* y, const float* z) {
    return around_points(n, x, y, z);
}

sphere<double> bounding_sphere(std::size_t n, const double* x, const double* y, const double* z) {
    return around_points(n, x, y, z);
}

sphere<float> bounding_sphere(const sphere<float>* begin, const sphere<float>* end) {
    return around_spheres(begin, end);
}

sphere<double> bounding_sphere(const sphere<double>* begin, const sphere<double>* end) {
    return around_spheres(begin, end);
}

}  // namespace halofmm
