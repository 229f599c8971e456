// The direct sum that results are held against, and the errors of the promise. None of it uses the library.
#pragma once

#include <algorithm>
#include <cmath>
#include <span>

#include "tests/common/clouds.hpp"

namespace halofmm::test {

struct exact_field {
    double potential;
    vec3 gradient;
};

/// Terms in double, sums in long double.
inline exact_field direct_sum(const cloud& sources, const vec3& at) {
    long double potential = 0;
    std::array<long double, 3> gradient{};
    for (std::size_t j = 0; j < sources.positions.size(); ++j) {
        const vec3 d = at + -1 * sources.positions[j];
        const double r2 = d[0] * d[0] + d[1] * d[1] + d[2] * d[2];
        if (r2 == 0) continue;
        const double term = sources.strengths[j] / std::sqrt(r2);
        const double slope = term / r2;
        potential += term;
        gradient[0] -= slope * d[0], gradient[1] -= slope * d[1], gradient[2] -= slope * d[2];
    }
    return {static_cast<double>(potential),
            {static_cast<double>(gradient[0]), static_cast<double>(gradient[1]),
             static_cast<double>(gradient[2])}};
}

inline double length(const vec3& v) { return std::hypot(v[0], v[1], v[2]); }

/// The size of a target's error and of its exact value.
struct sample {
    double miss;
    double size;
    double pulls = 0;  ///< for an acceleration, the sum of its pair forces' magnitudes
};

/// What the rules of the promise bound by tol, 10 tol and 30 tol.
struct score {
    double l2;
    double p99;    ///< of each error over the larger of its own and the median size
    double worst;  ///< the same; without the median, a hundredth of the pulls takes its place
};

inline score score_of(std::span<const sample> samples, bool median_counts = true) {
    const auto quantile = [](std::vector<double> values, double share) {
        std::ranges::sort(values);
        return values[static_cast<std::size_t>(std::ceil(share * static_cast<double>(values.size() - 1)))];
    };
    const auto ratio = [](double miss, double size) { return miss == 0 ? 0 : miss / size; };
    if (samples.empty()) return {};
    double miss = 0;
    double size = 0;
    std::vector<double> values;
    for (const sample& s : samples) {
        miss = std::hypot(miss, s.miss), size = std::hypot(size, s.size);
        values.push_back(s.size);
    }
    const double median = median_counts ? quantile(values, 0.5) : 0;
    double worst = 0;
    for (std::size_t i = 0; i < values.size(); ++i) {
        const sample& s = samples[i];
        values[i] = ratio(s.miss, std::max(s.size, median));
        worst = std::max(worst, ratio(s.miss, std::max({s.size, median, s.pulls / 100})));
    }
    return {ratio(miss, size), quantile(values, 0.99), worst};
}

}  // namespace halofmm::test
