// The discrete Fourier transforms of the FFT M2L. No other file sees FFTW.
//
// A spectrum is taken one frequency along z at a time. Such a *plane* is no larger than the multipole,
// whereas whole spectra of a level would take ten times its memory.
#pragma once

#include <complex>
#include <memory>

#include "src/farfield/interpolated/operators/cell_kernel.hpp"

struct fftw_plan_s;

namespace halofmm::farfield {

/// A periodic grid on which a convolution between two cubes of order³ points does not wrap around.
struct fourier_grid {
    explicit fourier_grid(int order);

    int side;
    int planes;  ///< the others are their conjugates
    int chunks;  ///< in a plane, the last one padded
};

/// A batch of one-dimensional transforms, or a three-dimensional one.
struct plan_deleter {
    void operator()(fftw_plan_s* plan) const;
};
using fourier_plan = std::unique_ptr<fftw_plan_s, plan_deleter>;

/// Transforms a kernel's values on the whole grid.
class volume_transform {
public:
    explicit volume_transform(const fourier_grid& grid);

    /// To be filled, with z running fastest.
    [[nodiscard]] double* values() { return values_.data(); }
    /// Writes a chunk to each column, plane after plane, scaled so that surface_transform needs no factor.
    void transform(block chunks);

private:
    fourier_grid grid_;
    matrix values_;
    matrix spectrum_;
    fourier_plan plan_;
};

/// Transforms values on a surface to and from one plane. Threads share it, each with its own scratch.
class surface_transform {
public:
    explicit surface_transform(const node_set& nodes);

    const fourier_grid grid;

    /// It serves one direction only, because it keeps its padding of zeros from call to call.
    [[nodiscard]] matrix scratch() const { return {grid.chunks * kernels::spectrum_chunk, 3}; }

    /// Returns the plane, which lies in `scratch`.
    const double* forward(int plane, const double* values, matrix& scratch) const;
    /// `spectrum` is aligned to a chunk.
    void add_backward(int plane, double* spectrum, double* values, matrix& scratch) const;

private:
    const node_set& nodes_;
    std::vector<std::complex<double>> phases_;  ///< by plane, then by index along z
    fourier_plan rows_forward_;
    fourier_plan columns_forward_;
    fourier_plan columns_backward_;
    fourier_plan rows_backward_;
};

}  // namespace halofmm::farfield
