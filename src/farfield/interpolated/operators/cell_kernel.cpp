#include "src/farfield/interpolated/operators/cell_kernel.hpp"

#include <cmath>

#include <halofmm/errors.hpp>

namespace halofmm::farfield {

point_list point_list::moved(double factor, const point& shift) const {
    point_list result(count_);
    for (int axis = 0; axis < 3; ++axis) {
        for (int i = 0; i < count_; ++i) result.axes_(i, axis) = factor * axes_(i, axis) + shift[axis];
    }
    return result;
}

node_set::node_set(const std::vector<double>& ticks, part which) : order(static_cast<int>(ticks.size())) {
    for (int n = 0; n < order * order * order; ++n) {
        const triple index{n / (order * order), n / order % order, n % order};
        const bool on_surface = std::ranges::min(index) == 0 || std::ranges::max(index) == order - 1;
        if (on_surface || which == part::volume) indices.push_back(index);
    }
    points = point_list(static_cast<int>(indices.size()));
    for (int i = 0; i < points.size(); ++i)
        points.set(i, {ticks[indices[i][0]], ticks[indices[i][1]], ticks[indices[i][2]]});
}

matrix kernel_matrix(const cell_kernel& kernel, const point_list& targets, const point_list& sources) {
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

point_list sample_differences() {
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

}  // namespace halofmm::farfield
