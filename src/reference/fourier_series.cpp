#include "src/reference/fourier_series.hpp"

#include <cblas.h>

#include <cmath>
#include <complex>
#include <numbers>

namespace halofmm::reference {
namespace {

using std::numbers::pi;

/// Function 0 is the constant, 2k - 1 the cosine and 2k the sine of wave number k.
int wave_number(int function) { return (function + 1) / 2; }
int squared_wave_number(int function) { return wave_number(function) * wave_number(function); }

}  // namespace

fourier_series::fourier_series(const kernels::table& table, double period, const ewald_split& split,
                               const target_block& targets)
    : table_(table),
      period_(period),
      split_(split),
      per_spacing_(split.mesh_side / period),
      functions_(functions_beside(0)),
      points_(split.mesh_side + split.spline_order),
      mesh_(static_cast<std::size_t>(points_) * points_ * points_) {
    std::vector<double> places(points_);
    for (int i = 0; i < points_; ++i) places[i] = i + 1 - points_ / 2.0;
    mesh_basis_ = basis_at(places);
    for (int f = 1; f < functions_; ++f) {
        const double angle = pi * wave_number(f) / split.mesh_side;
        const double gain = std::pow(angle / std::sin(angle), split.spline_order);
        for (int i = 0; i < points_; ++i) mesh_basis_[f][i] *= gain;
    }
    for (int axis = 0; axis < 3; ++axis) {
        auto& [values, slopes, curvatures] = target_basis_[axis];
        places.clear();
        for (const double x : targets.along(axis)) places.push_back(place_of(x));
        values = basis_at(places);
        // Waves k and -k count as one.
        for (int f = 1; f < functions_; ++f)
            std::transform(values[f], values[f] + targets.size(), values[f], [](double v) { return 2 * v; });
        slopes = slopes_of(values);
        curvatures = slopes_of(slopes);
    }
}

void fourier_series::expand(const source_cells& sources, const physics::channel& channel) {
    modes_.assign(static_cast<std::size_t>(functions_) * functions_ * functions_, 0);
    if (channel.charge != physics::no_column) {
        spread(sources, channel.charge);
        add_transform(mesh_basis_, mesh_basis_, mesh_basis_);
    }
    for (int axis = 0; channel.dipole != physics::no_column && axis < 3; ++axis) {
        std::array along{mesh_basis_, mesh_basis_, mesh_basis_};
        along[axis] = slopes_of(mesh_basis_);
        spread(sources, channel.dipole + axis);
        add_transform(along[0], along[1], along[2]);
    }
    apply_blob();
}

void fourier_series::add_derivatives(int highest_order, physics::columns& derivatives) const {
    const int count = static_cast<int>(target_basis_[0][0].size());
    const int stride = static_cast<int>(target_basis_[0][0].stride());
    std::vector along_z(highest_order + 1, physics::columns(count, functions_));
    for (int a = 0; a < functions_; ++a) {
        const int kept = functions_beside(squared_wave_number(a));
        for (int k = 0; k <= highest_order; ++k)
            cblas_dgemm(CblasRowMajor, CblasNoTrans, CblasNoTrans, kept, count, kept, 1,
                        &modes_[a * functions_ * functions_], functions_, target_basis_[2][k][0], stride, 0,
                        along_z[k][0], stride);
        for (int d = 0; d < kernels::derivative_count[highest_order]; ++d) {
            const auto [x, y, z] = physics::derivative_orders[d];
            std::array<double, physics::field_block> along_yz;
            std::fill_n(along_yz.begin(), count, 0.0);
            for (int b = 0; b < kept; ++b) {
                for (int i = 0; i < count; ++i) along_yz[i] += target_basis_[1][y][b][i] * along_z[z][b][i];
            }
            for (int i = 0; i < count; ++i) derivatives[d][i] += target_basis_[0][x][a][i] * along_yz[i];
        }
    }
}

int fourier_series::functions_beside(int other2) const {
    return 2 * static_cast<int>(std::sqrt(std::max(split_.wave_reach * split_.wave_reach - other2, 0.0))) + 1;
}

/// In long double: the rounding of angles in double would outweigh all other rounding of the series.
physics::columns fourier_series::basis_at(std::span<const double> places) const {
    physics::columns basis(places.size(), functions_);
    for (std::size_t i = 0; i < places.size(); ++i) {
        const auto step =
            std::polar(1.0L, 2 * std::numbers::pi_v<long double> * places[i] / split_.mesh_side);
        auto wave = step;
        basis[0][i] = 1;
        for (int f = 1; f < functions_; f += 2, wave *= step)
            basis[f][i] = static_cast<double>(wave.real()),
            basis[f + 1][i] = static_cast<double>(wave.imag());
    }
    return basis;
}

physics::columns fourier_series::slopes_of(const physics::columns& basis) const {
    physics::columns slopes(basis.size(), functions_);
    std::fill_n(slopes[0], basis.size(), 0.0);
    for (int f = 1; f < functions_; f += 2) {
        const double k = 2 * pi * wave_number(f) / period_;
        for (std::size_t i = 0; i < basis.size(); ++i)
            slopes[f][i] = -k * basis[f + 1][i], slopes[f + 1][i] = k * basis[f][i];
    }
    return slopes;
}

/// Cell by cell, which keeps the part of the mesh that is in use in the cache.
void fourier_series::spread(const source_cells& sources, int column) {
    std::ranges::fill(mesh_, 0.0);
    const kernels::spline_mesh mesh{mesh_.data(), split_.mesh_side, split_.spline_order};
    physics::columns packed(kernels::near_capacity, 4);
    packed.zero(0, packed.size());
    sources.for_blocks([&](source_block block) {
        for (std::size_t i = 0; i < block.size(); ++i) {
            const double* row = sources.fetch(block, i);
            for (int axis = 0; axis < 3; ++axis) packed[axis][i] = place_of(row[axis]);
            packed[3][i] = row[strength_column + column];
        }
        table_.spread({packed[0], packed[1], packed[2], packed[3], static_cast<int>(block.size())}, mesh);
    });
}

/// One axis after another. So few of the mesh's waves are wanted that products of matrices do as well as an
/// FFT.
void fourier_series::add_transform(const physics::columns& x, const physics::columns& y,
                                   const physics::columns& z) {
    const int stride = static_cast<int>(x.stride());
    const int square = functions_ * functions_;
    physics::rows by_z(points_, functions_);
    physics::rows by_yz(points_, square);
    for (int plane = 0; plane < points_; ++plane) {
        cblas_dgemm(CblasRowMajor, CblasNoTrans, CblasTrans, points_, functions_, points_, 1,
                    &mesh_[plane * points_ * points_], points_, z[0], stride, 0, by_z[0], functions_);
        cblas_dgemm(CblasRowMajor, CblasNoTrans, CblasNoTrans, functions_, functions_, points_, 1, y[0],
                    stride, by_z[0], functions_, 0, by_yz[plane], functions_);
    }
    cblas_dgemm(CblasRowMajor, CblasNoTrans, CblasNoTrans, functions_, square, points_, 1, x[0], stride,
                by_yz[0], square, 1, modes_.data(), square);
}

/// Turns the modes of point sources into those of their blobs' potential.
void fourier_series::apply_blob() {
    const double falloff = 2 * pi * pi * split_.blob_width() * split_.blob_width();
    std::vector<double> weights(3 * squared_wave_number(functions_ - 1) + 1);
    // What is left of a source has the mean potential that the constant takes off again.
    weights[0] = -falloff / (pi * period_);
    for (int k2 = 1; k2 < std::ssize(weights); ++k2)
        weights[k2] = std::exp(-falloff * k2) / (pi * period_ * k2);
    double* mode = modes_.data();
    for (int a = 0; a < functions_; ++a) {
        for (int b = 0; b < functions_; ++b) {
            for (int c = 0; c < functions_; ++c)
                *mode++ *= weights[squared_wave_number(a) + squared_wave_number(b) + squared_wave_number(c)];
        }
    }
}

}  // namespace halofmm::reference
