#pragma once

#include <algorithm>
#include <cmath>

namespace halofmm::mpi {

/// Multiplies by a power of two that may be beyond the range of double.
class power_of_two {
public:
    explicit power_of_two(int exponent)
        : first_(std::ldexp(1.0, std::clamp(exponent / 2, -1074, 1023))),
          second_(std::ldexp(1.0, std::clamp(exponent - exponent / 2, -1074, 1023))) {}

    double operator()(double value) const { return value * first_ * second_; }

private:
    double first_;
    double second_;
};

}  // namespace halofmm::mpi
