// The outsider is in the new basis, which leaves at most 15 choices. Each gives a centre, and the one that
// needs the least radius for all five balls wins. Degenerate choices need no test of their own: they lose.
#include "src/solid/ball_basis.hpp"

#include <algorithm>
#include <cmath>
#include <limits>

namespace halofmm::geometry {
namespace {

/// The centres, seen from the outsider's, of the balls that touch it and the chosen members from outside.
/// Within their affine hull these are fixed + t slope, where t is the distance from the outsider's centre.
struct tangent_family {
    point fixed{};
    point slope{};
    int size = 0;
    std::array<int, 3> chosen{};
    std::array<point, 3> axes{};                     ///< the members' offsets, made orthogonal
    std::array<point, 3> duals{};                    ///< each axis over its squared length
    std::array<std::array<double, 3>, 3> overlap{};  ///< of offset i with the earlier axis j

    /// Gram-Schmidt. A member in the span of the others leaves numbers that are huge or not finite.
    void add(int member, point offset, double extra_radius) {
        point axis = offset;
        for (int j = 0; j < size; ++j) {
            overlap[size][j] = inner(axis, duals[j]);
            axis = axis - overlap[size][j] * axes[j];
        }
        const point dual = (1 / inner(axis, axis)) * axis;
        // Touching both means: centre . offset = (offset² - extra_radius²) / 2 + t extra_radius.
        fixed =
            fixed + ((inner(offset, offset) - extra_radius * extra_radius) / 2 - inner(fixed, offset)) * dual;
        slope = slope + (extra_radius - inner(slope, offset)) * dual;
        chosen[size] = member;
        axes[size] = axis;
        duals[size++] = dual;
    }

    /// The least positive t with |fixed + t slope| = t.
    [[nodiscard]] point centre() const {
        const double a = inner(fixed, fixed);
        const double b = inner(fixed, slope);
        if (a == 0) return fixed;
        const double c = 1 - inner(slope, slope);
        const double root = std::sqrt(std::max(0.0, b * b + a * c));
        const double t = b > 0 ? (b + root) / c : a / (root - b);
        // Under a flat basis the formula cancels. A Newton step restores the digits.
        const point rough = fixed + t * slope;
        return rough + (inner(rough, rough) - t * t) / (2 * (t - inner(rough, slope))) * slope;
    }

    /// A touching ball is the smallest around those it touches if its centre is in their convex hull.
    [[nodiscard]] bool surrounds(point centre) const {
        constexpr double slack = 1e-9;
        std::array<double, 3> weights{};
        double total = 0;
        for (int i = size; i-- > 0;) {
            weights[i] = inner(centre, duals[i]);
            for (int j = i + 1; j < size; ++j) weights[i] -= weights[j] * overlap[j][i];
            if (weights[i] < -slack) return false;
            total += weights[i];
        }
        return total <= 1 + slack;
    }
};

class basis_search {
public:
    basis_search(const ball_basis& old, const ball& outsider) : old_(old), outsider_(outsider) {
        visit({}, 0);
    }

    [[nodiscard]] const ball_basis& best() const { return best_; }

private:
    void visit(const tangent_family& family, int first_free) {
        consider(family);
        for (int i = first_free; i < old_.size && family.size < 3; ++i) {
            tangent_family larger = family;
            larger.add(i, old_.members[i].centre - outsider_.centre,
                       old_.members[i].radius - outsider_.radius);
            visit(larger, i + 1);
        }
    }

    void consider(const tangent_family& family) {
        const point offset = family.centre();
        if (!family.surrounds(offset)) return;
        const point centre = outsider_.centre + offset;
        const auto reach = [&](const ball& b) {
            return std::sqrt(inner(b.centre - centre, b.centre - centre)) + b.radius;
        };
        double radius = reach(outsider_);
        for (int i = 0; i < old_.size; ++i) radius = std::max(radius, reach(old_.members[i]));
        if (radius >= best_.hull.radius) return;
        best_ = {{centre, radius}, {outsider_}, family.size + 1};
        for (int i = 0; i < family.size; ++i) best_.members[i + 1] = old_.members[family.chosen[i]];
    }

    const ball_basis& old_;
    const ball& outsider_;
    ball_basis best_{{{}, std::numeric_limits<double>::infinity()}, {}, 0};
};

}  // namespace

ball_basis pivot(const ball_basis& basis, const ball& outsider) {
    return basis_search(basis, outsider).best();
}

}  // namespace halofmm::geometry
