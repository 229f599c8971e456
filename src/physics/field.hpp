// The Laplace kernel's strengths and outputs, in the order of a rank's sorted particles.
#pragma once

#include <array>
#include <functional>
#include <string_view>

#include "kernels/particles.hpp"
#include "src/tree/octree.hpp"

namespace halofmm::physics {

/// The potential, then the gradient.
struct field_value : std::array<double, 4> {
    field_value& operator+=(const field_value& other) {
        for (std::size_t c = 0; c < size(); ++c) (*this)[c] += other[c];
        return *this;
    }

    friend field_value operator-(field_value a, const field_value& b) {
        for (std::size_t c = 0; c < a.size(); ++c) a[c] -= b[c];
        return a;
    }
};

/// One number for the potential and one for the gradient.
template <class T>
using per_output = std::array<T, 2>;

inline constexpr per_output<std::string_view> output_names{"potential", "gradient"};

inline per_output<double> squared_magnitudes(const field_value& v) {
    return {v[0] * v[0], v[1] * v[1] + v[2] * v[2] + v[3] * v[3]};
}

/// Told on the calling thread, now and then, what share of a long step is done.
using pulse = std::function<void(double fraction)>;

class field {
public:
    /// Makes it `count` zeros.
    void reset(std::size_t count, threads::pool& pool) {
        for (auto& column : columns_) column.resize(count);
        pool.for_pieces(count, tree::loop_grain, [&](std::size_t begin, std::size_t end, int) {
            for (auto& column : columns_) std::fill(column.data() + begin, column.data() + end, 0.0);
        });
    }

    [[nodiscard]] field_value operator[](std::size_t i) const {
        return {columns_[0][i], columns_[1][i], columns_[2][i], columns_[3][i]};
    }

    [[nodiscard]] kernels::field_arrays from(std::size_t i) {
        return {columns_[0].data() + i,
                {columns_[1].data() + i, columns_[2].data() + i, columns_[3].data() + i}};
    }

private:
    std::array<tree::buffer<double>, 4> columns_;
};

/// Positions with their strengths, which are padded like them.
struct source_set {
    const tree::point_arrays& points;
    const double* strengths;

    [[nodiscard]] kernels::source_arrays range(std::size_t begin, std::size_t end) const {
        return {points.axis(0) + begin, points.axis(1) + begin, points.axis(2) + begin, strengths + begin,
                static_cast<int>(end - begin)};
    }
};

struct target_set {
    const tree::point_arrays& points;
    field& values;

    [[nodiscard]] kernels::target_arrays range(std::size_t begin, std::size_t end) const {
        return {points.axis(0) + begin, points.axis(1) + begin, points.axis(2) + begin, values.from(begin),
                static_cast<int>(end - begin)};
    }
};

}  // namespace halofmm::physics
