#include "src/farfield/interpolated/operators/fourier.hpp"

#include <fftw3.h>

#include <mutex>
#include <numbers>
#include <stdexcept>

namespace halofmm::farfield {
namespace {

/// FFTW's planner is not thread-safe. Its plans are made by estimate: measured ones differ from run to run.
std::mutex planner_mutex;

template <class Make>
fourier_plan planned(Make make) {
    const std::scoped_lock lock(planner_mutex);
    fftw_plan plan = make();
    if (plan == nullptr) throw std::runtime_error("FFTW could not plan a transform");
    return fourier_plan(plan);
}

fftw_complex* as_fftw(double* numbers) { return reinterpret_cast<fftw_complex*>(numbers); }
std::complex<double>* as_complex(double* numbers) { return reinterpret_cast<std::complex<double>*>(numbers); }

void execute(const fourier_plan& plan, double* from, double* to) {
    fftw_execute_dft(plan.get(), as_fftw(from), as_fftw(to));
}

/// FFTW has straight-line code for the sizes up to 16, and for 20, 25 and 32.
int fast_size(int least) {
    for (const int size : {18, 20, 24, 25, 28, 32, 36, 40}) {
        if (least > 16 && least <= size) return size;
    }
    return least;
}

}  // namespace

fourier_grid::fourier_grid(int order)
    : side(fast_size(2 * order - 1)),
      planes(side / 2 + 1),
      chunks((2 * side * side + kernels::spectrum_chunk - 1) / kernels::spectrum_chunk) {}

void plan_deleter::operator()(fftw_plan_s* plan) const {
    const std::scoped_lock lock(planner_mutex);
    fftw_destroy_plan(plan);
}

volume_transform::volume_transform(const fourier_grid& grid)
    : grid_(grid),
      values_(grid.side, grid.side * grid.side),
      spectrum_(2 * grid.planes, grid.side * grid.side),
      plan_(planned([&] {
          return fftw_plan_dft_r2c_3d(grid.side, grid.side, grid.side, values_.data(),
                                      as_fftw(spectrum_.data()), FFTW_ESTIMATE);
      })) {}

void volume_transform::transform(block chunks) {
    constexpr int chunk = kernels::spectrum_chunk;
    fftw_execute(plan_.get());
    for (int plane = 0; plane < grid_.planes; ++plane) {
        const bool is_own_conjugate = 2 * plane % grid_.side == 0;
        const double scale = (is_own_conjugate ? 1.0 : 2.0) / static_cast<double>(values_.size());
        for (int i = 0; i < 2 * spectrum_.columns(); ++i)
            chunks(i % chunk, plane * grid_.chunks + i / chunk) = scale * spectrum_(2 * plane + i % 2, i / 2);
    }
}

surface_transform::surface_transform(const node_set& nodes) : grid(nodes.order), nodes_(nodes) {
    for (int plane = 0; plane < grid.planes; ++plane) {
        for (int z = 0; z < nodes.order; ++z)
            phases_.push_back(std::polar(1.0, -2 * std::numbers::pi * (plane * z % grid.side) / grid.side));
    }
    matrix arrays = scratch();
    const auto plan = [&](int count, int step, int distance, int sign) {
        return planned([&] {
            return fftw_plan_many_dft(1, &grid.side, count, as_fftw(arrays.column(0)), nullptr, step,
                                      distance, as_fftw(arrays.column(1)), nullptr, step, distance, sign,
                                      FFTW_ESTIMATE | FFTW_PRESERVE_INPUT);
        });
    };
    // Only the first rows hold any node.
    rows_forward_ = plan(nodes.order, 1, grid.side, FFTW_FORWARD);
    columns_forward_ = plan(grid.side, grid.side, 1, FFTW_FORWARD);
    columns_backward_ = plan(grid.side, grid.side, 1, FFTW_BACKWARD);
    rows_backward_ = plan(nodes.order, 1, grid.side, FFTW_BACKWARD);
}

const double* surface_transform::forward(int plane, const double* values, matrix& scratch) const {
    std::complex<double>* square = as_complex(scratch.column(0));
    const std::complex<double>* phase = &phases_[plane * nodes_.order];
    std::fill_n(square, nodes_.order * grid.side, 0);
    for (const auto& [x, y, z] : nodes_.indices) square[x * grid.side + y] += *values++ * phase[z];
    execute(rows_forward_, scratch.column(0), scratch.column(1));
    execute(columns_forward_, scratch.column(1), scratch.column(2));
    return scratch.column(2);
}

void surface_transform::add_backward(int plane, double* spectrum, double* values, matrix& scratch) const {
    execute(columns_backward_, spectrum, scratch.column(0));
    execute(rows_backward_, scratch.column(0), scratch.column(1));
    const std::complex<double>* square = as_complex(scratch.column(1));
    const std::complex<double>* phase = &phases_[plane * nodes_.order];
    for (const auto& [x, y, z] : nodes_.indices) {
        const std::complex<double> term = square[x * grid.side + y];
        *values++ += term.real() * phase[z].real() + term.imag() * phase[z].imag();
    }
}

}  // namespace halofmm::farfield
