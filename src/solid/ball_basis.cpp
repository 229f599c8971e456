// The outsider is in the new basis, which leaves at most 15 choices. Each gives a centre, and the one that
// needs the least radius for all five balls wins. Degenerate choices need no test of their own: they lose.
#include "src/solid/ball_basis.hpp"

#include <algorithm>
#include <cmath>
#include <limits>

namespace halofmm::geometry {
namespace {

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

}  // namespace

ball_basis pivot(const ball_basis& basis, const ball& outsider) {
    return basis_search(basis, outsider).best();
}

}  // namespace halofmm::geometry
