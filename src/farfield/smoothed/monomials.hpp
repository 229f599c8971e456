// The numbering of the monomials in x, y and z, and the tables that the Taylor kernels walk them by.
#pragma once

#include <algorithm>
#include <array>
#include <vector>

#include "kernels/smoothed/taylor.hpp"

namespace halofmm::farfield {

using powers = std::array<int, 3>;

/// By degree, then by falling power of x, then of y.
inline std::uint16_t number_of(const powers& of) {
    const int rest = of[1] + of[2];
    return static_cast<std::uint16_t>(kernels::taylor_terms(of[0] + rest) + rest * (rest + 1) / 2 + of[2]);
}

inline kernels::monomial step_to(powers of) {
    const auto axis = static_cast<std::uint16_t>(std::ranges::max_element(of) - of.begin());
    const int power = of[axis];
    const auto with_power = [&](int lower) { return of[axis] = std::max(lower, 0), number_of(of); };
    return {axis, with_power(power - 1), with_power(power - 2), power - 1.0};
}

class monomial_tables {
public:
    kernels::taylor_tables view{};

    monomial_tables() {
        std::vector<powers> all;
        for (int degree = 0; degree < kernels::highest_taylor_order; ++degree) {
            for (int rest = 0; rest <= degree; ++rest) {
                for (int z = 0; z <= rest; ++z) all.push_back({degree - rest, rest - z, z});
            }
        }
        for (const powers& a : all) {
            const kernels::monomial& step = steps_.emplace_back(step_to(a));
            inverse_factorials_.push_back(steps_.size() > 1 ? inverse_factorials_[step.lower] / a[step.axis]
                                                            : 1);
            std::vector<std::uint16_t>& row =
                rows_.emplace_back(kernels::taylor_terms(kernels::highest_taylor_order - a[0] - a[1] - a[2]));
            for (std::size_t i = 0; i < row.size(); ++i)
                row[i] = number_of({a[0] + all[i][0], a[1] + all[i][1], a[2] + all[i][2]});
            products_.push_back(row.data());
        }
        std::ranges::sort(all);
        for (int order = 0; order <= kernels::highest_taylor_order; ++order) {
            std::vector<std::uint16_t>& row = rows_.emplace_back();
            for (const powers& a : all) {
                if (a[0] + a[1] + a[2] < order) row.push_back(number_of(a));
            }
            nested_.push_back(row.data());
        }
        view = {steps_.data(), products_.data(), nested_.data(), inverse_factorials_.data()};
    }

private:
    std::vector<kernels::monomial> steps_;
    std::vector<std::vector<std::uint16_t>> rows_;  ///< that the next two point to
    std::vector<const std::uint16_t*> products_;
    std::vector<const std::uint16_t*> nested_;
    std::vector<double> inverse_factorials_;
};

/// Never destroyed, since a host may call the solver while the process exits.
inline const kernels::taylor_tables& taylor_tables() {
    static const auto* const tables = new monomial_tables;
    return tables->view;
}

}  // namespace halofmm::farfield
