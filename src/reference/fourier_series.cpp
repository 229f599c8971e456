#include "src/reference/fourier_series.hpp"

#include <cblas.h>

#include <cmath>
#include <complex>
#include <numbers>

#include "src/reference/wave_weights.hpp"

namespace halofmm::reference {
namespace {

/// Function 0 is the constant, 2k - 1 the cosine and 2k the sine of wave number k.
int wave_number(int function) { return (function + 1) / 2; }

int stride_of(const physics::columns& table) { return static_cast<int>(table.stride()); }

}  // namespace

fourier_series::basis::basis(const series_axis& given, int spline_order, std::span<const double> targets)
    : axis(given),
      per_spacing(axis.spacings / axis.period),
      functions(2 * axis.waves + 1),
      points(axis.mesh_side + spline_order) {
    std::vector<double> places(points);
    for (int i = 0; i < points; ++i) places[i] = i + 1 - points / 2.0;
    on_mesh = values_at(places);
    for (int f = 1; f < functions; ++f) {
        const double angle = std::numbers::pi * wave_number(f) / axis.spacings;
        const double gain = std::pow(angle / std::sin(angle), spline_order);
        for (int i = 0; i < points; ++i) on_mesh[f][i] *= gain;
    }
    auto& [values, slopes, curvatures] = at_targets;
    places.clear();
    for (const double x : targets) places.push_back(place_of(x));
    values = values_at(places);
    // Waves k and -k count as one.
    for (int f = 1; f < functions; ++f)
        std::transform(values[f], values[f] + targets.size(), values[f], [](double v) { return 2 * v; });
    slopes = slopes_of(values);
    curvatures = slopes_of(slopes);
}

/// In long double: the rounding of angles in double would outweigh all other rounding of the series.
physics::columns fourier_series::basis::values_at(std::span<const double> places) const {
    physics::columns values(places.size(), functions);
    for (std::size_t i = 0; i < places.size(); ++i) {
        const auto step = std::polar(1.0L, 2 * std::numbers::pi_v<long double> * places[i] / axis.spacings);
        auto wave = step;
        values[0][i] = 1;
        for (int f = 1; f < functions; f += 2, wave *= step)
            values[f][i] = static_cast<double>(wave.real()),
            values[f + 1][i] = static_cast<double>(wave.imag());
    }
    return values;
}

physics::columns fourier_series::basis::slopes_of(const physics::columns& values) const {
    physics::columns slopes(values.size(), functions);
    std::fill_n(slopes[0], values.size(), 0.0);
    for (int f = 1; f < functions; f += 2) {
        const double k = 2 * std::numbers::pi * wave_number(f) / axis.period;
        for (std::size_t i = 0; i < values.size(); ++i)
            slopes[f][i] = -k * values[f + 1][i], slopes[f + 1][i] = k * values[f][i];
    }
    return slopes;
}

fourier_series::fourier_series(const kernels::table& table, const tree::periodic_box& space,
                               const ewald_split& split, const target_block& targets)
    : table_(table), split_(split), weights_(wave_weights(space, split)) {
    for (int axis = 0; axis < 3; ++axis)
        along_.emplace_back(split.axes[axis], split.spline_order, targets.along(axis));
    mesh_.resize(static_cast<std::size_t>(along_[0].points) * along_[1].points * along_[2].points);
}

void fourier_series::expand(const source_cells& sources, const physics::channel& channel) {
    modes_.assign(static_cast<std::size_t>(along_[0].functions) * along_[1].functions * along_[2].functions,
                  0);
    if (channel.charge != physics::no_column) {
        spread(sources, channel.charge);
        add_transform(along_[0].on_mesh, along_[1].on_mesh, along_[2].on_mesh);
    }
    for (int axis = 0; channel.dipole != physics::no_column && axis < 3; ++axis) {
        std::array tables{along_[0].on_mesh, along_[1].on_mesh, along_[2].on_mesh};
        tables[axis] = along_[axis].slopes_of(tables[axis]);
        spread(sources, channel.dipole + axis);
        add_transform(tables[0], tables[1], tables[2]);
    }
    apply_blob();
}

void fourier_series::add_derivatives(int highest_order, physics::columns& derivatives) const {
    const auto& [of_x, of_y, of_z] = std::tie(along_[0], along_[1], along_[2]);
    const int count = static_cast<int>(of_x.at_targets[0].size());
    const int stride = stride_of(of_x.at_targets[0]);
    std::vector along_z(highest_order + 1, physics::columns(count, of_y.functions));
    for (int a = 0; a < of_x.functions; ++a) {
        const int kept = functions_beside(a, 1);
        for (int k = 0; k <= highest_order; ++k)
            cblas_dgemm(CblasRowMajor, CblasNoTrans, CblasNoTrans, kept, count, functions_beside(a, 2), 1,
                        &modes_[a * of_y.functions * of_z.functions], of_z.functions, of_z.at_targets[k][0],
                        stride, 0, along_z[k][0], stride);
        for (int d = 0; d < kernels::derivative_count[highest_order]; ++d) {
            const auto [x, y, z] = physics::derivative_orders[d];
            std::array<double, physics::field_block> along_yz;
            std::fill_n(along_yz.begin(), count, 0.0);
            for (int b = 0; b < kept; ++b) {
                for (int i = 0; i < count; ++i) along_yz[i] += of_y.at_targets[y][b][i] * along_z[z][b][i];
            }
            for (int i = 0; i < count; ++i) derivatives[d][i] += of_x.at_targets[x][a][i] * along_yz[i];
        }
    }
}

int fourier_series::functions_beside(int of_x, int axis) const {
    const double taken = wave_number(of_x) / split_.axes[0].period;
    const double left = std::sqrt(std::max(split_.wave_reach * split_.wave_reach - taken * taken, 0.0));
    return 2 * std::min(static_cast<int>(left * split_.axes[axis].period), split_.axes[axis].waves) + 1;
}

/// Cell by cell, which keeps the part of the mesh that is in use in the cache.
void fourier_series::spread(const source_cells& sources, int column) {
    std::ranges::fill(mesh_, 0.0);
    const auto& [x, y, z] = split_.axes;
    const kernels::spline_mesh mesh{
        mesh_.data(), {x.mesh_side, y.mesh_side, z.mesh_side}, split_.spline_order};
    physics::columns packed(kernels::near_capacity, 4);
    packed.zero(0, packed.size());
    sources.for_blocks([&](source_block block) {
        for (std::size_t i = 0; i < block.size(); ++i) {
            const double* row = sources.fetch(block, i);
            for (int axis = 0; axis < 3; ++axis) packed[axis][i] = along_[axis].place_of(row[axis]);
            packed[3][i] = row[strength_column + column];
        }
        table_.spread({packed[0], packed[1], packed[2], packed[3], static_cast<int>(block.size())}, mesh);
    });
}

/// One axis after another. So few of the mesh's waves are wanted that products of matrices do as well as an
/// FFT.
void fourier_series::add_transform(const physics::columns& x, const physics::columns& y,
                                   const physics::columns& z) {
    const auto& [of_x, of_y, of_z] = std::tie(along_[0], along_[1], along_[2]);
    const int square = of_y.functions * of_z.functions;
    physics::rows by_z(of_y.points, of_z.functions);
    physics::rows by_yz(of_x.points, square);
    for (int plane = 0; plane < of_x.points; ++plane) {
        cblas_dgemm(CblasRowMajor, CblasNoTrans, CblasTrans, of_y.points, of_z.functions, of_z.points, 1,
                    &mesh_[plane * of_y.points * of_z.points], of_z.points, z[0], stride_of(z), 0, by_z[0],
                    of_z.functions);
        cblas_dgemm(CblasRowMajor, CblasNoTrans, CblasNoTrans, of_y.functions, of_z.functions, of_y.points, 1,
                    y[0], stride_of(y), by_z[0], of_z.functions, 0, by_yz[plane], of_z.functions);
    }
    cblas_dgemm(CblasRowMajor, CblasNoTrans, CblasNoTrans, of_x.functions, square, of_x.points, 1, x[0],
                stride_of(x), by_yz[0], square, 1, modes_.data(), square);
}

/// Turns the modes of point sources into those of their blobs' potential.
void fourier_series::apply_blob() {
    const auto& [x, y, z] = split_.axes;
    double* mode = modes_.data();
    for (int a = 0; a < along_[0].functions; ++a) {
        for (int b = 0; b < along_[1].functions; ++b) {
            const double* row = &weights_[(wave_number(a) * (y.waves + 1) + wave_number(b)) * (z.waves + 1)];
            for (int c = 0; c < along_[2].functions; ++c) *mode++ *= row[wave_number(c)];
        }
    }
}

}  // namespace halofmm::reference
