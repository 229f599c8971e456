// When kernels that compute in some type can be trusted with plain coefficients.
//
// The shift is judged beforehand, by the powers that the kernels form of it. The coefficients are judged
// afterwards, by the lane sums, before those reach a target.
#pragma once

#include <algorithm>
#include <array>
#include <cmath>
#include <limits>

#include "kernels/translate/translation.hpp"

namespace halofmm::detail {

template <class real>
class safe_range {
    using limits = std::numeric_limits<real>;

public:
    explicit safe_range(int max_order) {
        const double log_largest = -std::log(8 * double(limits::min()));
        // The kernels put a shift on the z axis if x² + y² underflows, which must be lost in rounding.
        bounds now{limits::min() / limits::epsilon() / limits::epsilon(), limits::max() / 8, limits::min()};
        double log_factorial = 0;
        for (int n = 0; n < max_order; ++n) {
            log_factorial += std::log(std::max(n, 1));
            // n!/r^n, n!/r^(n+1) and their inverses must be normal numbers.
            const auto length2 = [&](double log_power) {
                return std::exp(2 * (log_factorial - log_power) / (n + 1));
            };
            now.shortest2 = real(std::max<double>(now.shortest2, length2(log_largest)));
            now.longest2 = real(std::min<double>(now.longest2, length2(-log_largest)));
            by_order_[n + 1] = now;
            now.faintest *= 8;
        }
    }

    [[nodiscard]] bool holds_shift(int order, real x, real y, real z) const noexcept {
        const real length2 = x * x + y * y + z * z;
        const bounds& safe = by_order_[order];
        return (length2 >= safe.shortest2 && length2 <= safe.longest2) || (x == 0 && y == 0 && z == 0);
    }

    /// M2L scales a source's high degrees down to the size of the potential or below, and then multiplies
    /// them by up to 8^order. Under a faint potential that would magnify what they lost to underflow.
    [[nodiscard]] bool holds_potential(int order, real potential) const noexcept {
        return std::abs(potential) >= by_order_[order].faintest || potential == 0;
    }

private:
    struct bounds {
        real shortest2;
        real longest2;
        real faintest;
    };

    std::array<bounds, kernels::max_order + 1> by_order_{};
};

}  // namespace halofmm::detail
