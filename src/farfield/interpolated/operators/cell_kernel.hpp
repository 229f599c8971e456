// A kernel as the operators see it: a black box that sums sources onto targets, in the frame of a cell that
// is [-1, 1]³.
#pragma once

#include <array>
#include <cmath>
#include <functional>
#include <string>
#include <vector>

#include <halofmm/errors.hpp>

#include "kernels/cells/cells.hpp"
#include "kernels/p2p/particles.hpp"
#include "src/farfield/interpolated/operators/matrix.hpp"
#include "src/tree/geometry.hpp"

namespace halofmm::farfield {

using kernels::point_columns;
using kernels::point_sources;
using kernels::point_targets;
using tree::point;

struct cell_kernel {
    std::string name;
    /// What tells one level from another, such as the wavenumber in units of the cell; 0 if nothing does.
    double parameter = 0;
    /// Cells of half-width h see h^degree times this kernel.
    double degree = 0;
    int source_components = 1;
    int target_components = 1;
    int derivatives = 0;  ///< the highest order that `add_field` gives
    bool takes_dipoles = false;
    /// Never asked for a pair at zero distance. Many threads call it at once.
    std::function<void(const point_sources&, const point_targets&)> add_field;
};

/// Points as padded columns.
class point_list {
public:
    explicit point_list(int count = 0) : count_(count), axes_(count + kernels::particle_padding, 3) {}

    [[nodiscard]] int size() const { return count_; }
    [[nodiscard]] point operator[](int i) const { return {axes_(i, 0), axes_(i, 1), axes_(i, 2)}; }
    void set(int i, const point& p) {
        for (int axis = 0; axis < 3; ++axis) axes_(i, axis) = p[axis];
    }

    /// Each point times `factor`, plus `shift`.
    [[nodiscard]] point_list moved(double factor, const point& shift) const {
        point_list result(count_);
        for (int axis = 0; axis < 3; ++axis) {
            for (int i = 0; i < count_; ++i) result.axes_(i, axis) = factor * axes_(i, axis) + shift[axis];
        }
        return result;
    }

    operator point_columns() const { return {{axes_.column(0), axes_.column(1), axes_.column(2)}, count_}; }

    /// With a vector that holds one component of all points after the other.
    [[nodiscard]] point_sources with_strengths(const double* strengths) const {
        return {*this, strengths, nullptr, static_cast<std::size_t>(count_)};
    }
    [[nodiscard]] point_targets with_field(double* field, int derivatives = 0) const {
        return {*this, field, static_cast<std::size_t>(count_), derivatives};
    }

private:
    int count_;
    matrix axes_;
};

using triple = std::array<int, 3>;

/// Some or all points of a grid that has the same ticks, symmetric about 0, along each axis.
struct node_set {
    enum class part { surface, volume };
    node_set(const std::vector<double>& ticks, part which) : order(static_cast<int>(ticks.size())) {
        for (int n = 0; n < order * order * order; ++n) {
            const triple index{n / (order * order), n / order % order, n % order};
            const bool on_surface = std::ranges::min(index) == 0 || std::ranges::max(index) == order - 1;
            if (on_surface || which == part::volume) indices.push_back(index);
        }
        points = point_list(static_cast<int>(indices.size()));
        for (int i = 0; i < points.size(); ++i)
            points.set(i, {ticks[indices[i][0]], ticks[indices[i][1]], ticks[indices[i][2]]});
    }

    int order;                    ///< the number of ticks
    std::vector<triple> indices;  ///< in lexicographic order
    point_list points;

    [[nodiscard]] int size() const { return points.size(); }
};

/// Takes a vector of strengths to one of values. Throws if the kernel is not finite.
inline matrix kernel_matrix(const cell_kernel& kernel, const point_list& targets, const point_list& sources) {
    matrix result(kernel.target_components * targets.size(), kernel.source_components * sources.size());
    point_list source(1);
    for (int component = 0; component < kernel.source_components; ++component) {
        std::vector<double> unit(kernel.source_components);
        unit[component] = 1;
        for (int j = 0; j < sources.size(); ++j) {
            source.set(0, sources[j]);
            kernel.add_field(source.with_strengths(unit.data()),
                             targets.with_field(result.column(component * sources.size() + j)));
        }
    }
    if (!std::all_of(result.data(), result.data() + result.size(), [](double k) { return std::isfinite(k); }))
        throw error("the kernel " + kernel.name + " is NaN or infinite away from zero distance");
    return result;
}

/// The kernel at the differences `d`, with a column for each component of the source.
inline matrix kernel_values(const cell_kernel& kernel, const point_list& d) {
    return kernel_matrix(kernel, d, point_list(1));
}

/// Differences in general position, over the range that the operators use.
inline point_list sample_differences() {
    constexpr int count = 48;
    constexpr double golden_angle = 2.399963229728653;
    point_list samples(count);
    for (int i = 0; i < count; ++i) {
        const double radius = 1.8 * std::pow(8.0, (i * 29 % count) / double{count});
        const double z = (2 * i + 0.7) / count - 1;
        const double ring = radius * std::sqrt(1 - z * z);
        samples.set(i, {ring * std::cos(golden_angle * (i + 1)), ring * std::sin(golden_angle * (i + 1)),
                        radius * z});
    }
    return samples;
}

/// The direction from a cell's centre to that of a child.
inline triple octant_signs(int digit) { return {2 * (digit & 1) - 1, (digit & 2) - 1, (digit & 4) / 2 - 1}; }

inline point times(double factor, const triple& v) { return {factor * v[0], factor * v[1], factor * v[2]}; }

}  // namespace halofmm::farfield
