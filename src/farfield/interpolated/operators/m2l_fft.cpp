// M2L as a convolution. There is a table for each entry of the kernel's matrix, the target's component
// running fastest. Its columns are the chunks of the spectrum, and each holds that chunk of all places.
//
// A spectrum is taken one frequency along z at a time. Such a *plane* is no larger than the multipole,
// whereas whole spectra of a level would take ten times its memory. No other file sees FFTW.
#include <fftw3.h>

#include <complex>
#include <mutex>
#include <numbers>
#include <stdexcept>

#include "src/farfield/interpolated/operators/m2l.hpp"
#include "src/support/serial_libraries.hpp"

namespace halofmm::farfield {
namespace {

using kernels::spectrum_chunk;

/// FFTW's planner is not thread-safe. Its plans are made by estimate: measured ones differ from run to run.
std::mutex planner_mutex;

/// A batch of one-dimensional transforms, or a three-dimensional one.
struct plan_deleter {
    void operator()(fftw_plan_s* plan) const {
        const std::scoped_lock lock(planner_mutex);
        fftw_destroy_plan(plan);
    }
};
using fourier_plan = std::unique_ptr<fftw_plan_s, plan_deleter>;

template <class Make>
fourier_plan planned(Make make) {
    const std::scoped_lock lock(planner_mutex);
    const serial_fftw one_thread;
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

/// A periodic grid on which a convolution between two cubes of order³ points does not wrap around.
struct fourier_grid {
    explicit fourier_grid(int order)
        : side(fast_size(2 * order - 1)),
          planes(side / 2 + 1),
          chunks((2 * side * side + spectrum_chunk - 1) / spectrum_chunk) {}

    int side;
    int planes;  ///< the others are their conjugates
    int chunks;  ///< in a plane, the last one padded
};

/// Transforms a kernel's values on the whole grid.
class volume_transform {
public:
    explicit volume_transform(const fourier_grid& grid)
        : grid_(grid),
          values_(grid.side, grid.side * grid.side),
          spectrum_(2 * grid.planes, grid.side * grid.side),
          plan_(planned([&] {
              return fftw_plan_dft_r2c_3d(grid.side, grid.side, grid.side, values_.data(),
                                          as_fftw(spectrum_.data()), FFTW_ESTIMATE);
          })) {}

    /// To be filled, with z running fastest.
    [[nodiscard]] double* values() { return values_.data(); }
    /// Writes a chunk to each column, plane after plane, scaled so that surface_transform needs no factor.
    void transform(block chunks) {
        constexpr int chunk = spectrum_chunk;
        fftw_execute(plan_.get());
        for (int plane = 0; plane < grid_.planes; ++plane) {
            const bool is_own_conjugate = 2 * plane % grid_.side == 0;
            const double scale = (is_own_conjugate ? 1.0 : 2.0) / static_cast<double>(values_.size());
            for (int i = 0; i < 2 * spectrum_.columns(); ++i)
                chunks(i % chunk, plane * grid_.chunks + i / chunk) =
                    scale * spectrum_(2 * plane + i % 2, i / 2);
        }
    }

private:
    fourier_grid grid_;
    matrix values_;
    matrix spectrum_;
    fourier_plan plan_;
};

/// Transforms values on a surface to and from one plane. Threads share it, each with its own scratch.
class surface_transform {
public:
    explicit surface_transform(const node_set& nodes) : grid(nodes.order), nodes_(nodes) {
        for (int plane = 0; plane < grid.planes; ++plane) {
            for (int z = 0; z < nodes.order; ++z)
                phases_.push_back(
                    std::polar(1.0, -2 * std::numbers::pi * (plane * z % grid.side) / grid.side));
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

    const fourier_grid grid;

    /// It serves one direction only, because it keeps its padding of zeros from call to call.
    [[nodiscard]] matrix scratch() const { return {grid.chunks * spectrum_chunk, 3}; }

    /// Returns the plane, which lies in `scratch`.
    const double* forward(int plane, const double* values, matrix& scratch) const {
        std::complex<double>* square = as_complex(scratch.column(0));
        const std::complex<double>* phase = &phases_[plane * nodes_.order];
        std::fill_n(square, nodes_.order * grid.side, 0);
        for (const auto& [x, y, z] : nodes_.indices) square[x * grid.side + y] += *values++ * phase[z];
        execute(rows_forward_, scratch.column(0), scratch.column(1));
        execute(columns_forward_, scratch.column(1), scratch.column(2));
        return scratch.column(2);
    }

    /// `spectrum` is aligned to a chunk.
    void add_backward(int plane, double* spectrum, double* values, matrix& scratch) const {
        execute(columns_backward_, spectrum, scratch.column(0));
        execute(rows_backward_, scratch.column(0), scratch.column(1));
        const std::complex<double>* square = as_complex(scratch.column(1));
        const std::complex<double>* phase = &phases_[plane * nodes_.order];
        for (const auto& [x, y, z] : nodes_.indices) {
            const std::complex<double> term = square[x * grid.side + y];
            *values++ += term.real() * phase[z].real() + term.imag() * phase[z].imag();
        }
    }

private:
    const node_set& nodes_;
    std::vector<std::complex<double>> phases_;  ///< by plane, then by index along z
    fourier_plan rows_forward_;
    fourier_plan columns_forward_;
    fourier_plan columns_backward_;
    fourier_plan rows_backward_;
};

/// The tables of one component of the sources.
std::vector<matrix> transfer_spectra(const cell_kernel& kernel, int order, int component) {
    const fourier_grid grid(order);
    std::vector<double> ticks;
    for (int i = 1 - order; i < order; ++i) ticks.push_back(2 * inner_surface_radius * i / (order - 1));
    const node_set differences(ticks, node_set::part::volume);
    const auto wrapped = [&](int index) { return index + 1 - order + (index + 1 < order ? grid.side : 0); };
    std::vector<matrix> tables(kernel.target_components);
    for (matrix& table : tables) table = matrix(place_count * spectrum_chunk, grid.planes * grid.chunks);
    volume_transform fourier(grid);
    for (int place = 0; place < place_count; ++place) {
        if (touches(place)) continue;
        const matrix values =
            kernel_values(kernel, differences.points.moved(1, times(2, transfer_at(place))));
        const double* value = values.column(component);
        for (matrix& table : tables) {
            for (const auto& [x, y, z] : differences.indices)
                fourier.values()[(wrapped(x) * grid.side + wrapped(y)) * grid.side + wrapped(z)] = *value++;
            block chunks = table;
            chunks.data += place * spectrum_chunk;
            fourier.transform(chunks);
        }
    }
    return tables;
}

class fft_translator final : public m2l_operator {
public:
    fft_translator(const basis& nodes, std::span<const matrix> tables, const kernels::table& microkernels)
        : nodes_(nodes), tables_(tables), microkernels_(microkernels), fourier_(nodes.source_nodes) {}

    void apply(const transfer_lists& lists, const_block multipoles, block values,
               threads::pool& pool) const override {
        // A column for each component of each chunk, and one to prefetch. An odd length spreads them over the
        // sets of the cache.
        const std::size_t length = (lists.source_columns.size() | 1) * spectrum_chunk;
        const int columns = fourier_.grid.chunks * nodes_.kernel.source_components;
        buffer<double> memory(length * (columns + 1));
        const block spectra{memory.data(), 0, columns, length};
        for (int plane = 0; plane < fourier_.grid.planes; ++plane) {
            pool.for_pieces(lists.source_columns.size(), 128, [&](std::size_t begin, std::size_t end, int) {
                matrix scratch = fourier_.scratch();
                for (auto source = begin; source < end; ++source)
                    transform(plane, multipoles.column(lists.source_columns[source]), source, spectra,
                              scratch);
            });
            pool.for_pieces(lists.groups(), groups_at_once, [&](std::size_t begin, std::size_t end, int) {
                matrix sums = products(plane, lists, begin, end, spectra);
                add_values(plane, lists.targets(begin, end), sums, values);
            });
        }
    }

private:
    /// Their sums fit the L2 cache, and they share the load of each chunk of the tables.
    static constexpr std::size_t groups_at_once = 16;

    void transform(int plane, const double* multipole, std::size_t source, block spectra,
                   matrix& scratch) const {
        const int components = nodes_.kernel.source_components;
        for (int b = 0; b < components; ++b) {
            const double* spectrum =
                fourier_.forward(plane, multipole + b * nodes_.source_nodes.size(), scratch);
            for (int chunk = 0; chunk < fourier_.grid.chunks; ++chunk) {
                std::copy_n(spectrum + chunk * spectrum_chunk, spectrum_chunk,
                            spectra.column(chunk * components + b) + source * spectrum_chunk);
            }
        }
    }

    /// A plane for each component of each target of these groups.
    [[nodiscard]] matrix products(int plane, const transfer_lists& lists, std::size_t begin, std::size_t end,
                                  const_block spectra) const {
        const int outputs = nodes_.kernel.target_components;
        const int inputs = nodes_.kernel.source_components;
        const int chunks = fourier_.grid.chunks;
        matrix sums((chunks | 1) * spectrum_chunk,
                    outputs * static_cast<int>(lists.targets(begin, end).size()));
        kernels::spectral_task task{};
        task.upcoming = spectra.stride;
        task.sum_stride = static_cast<std::size_t>(sums.rows()) * outputs;
        for (int chunk = 0; chunk < chunks; ++chunk) {
            for (int entry = 0; entry < inputs * outputs; ++entry) {
                task.transfers = tables_[entry].column(plane * chunks + chunk);
                task.spectra = spectra.column(chunk * inputs + entry / outputs);
                task.sums = &sums(chunk * spectrum_chunk, entry % outputs);
                for (auto group = begin; group < end; ++group) {
                    task.sources = lists.sources(group).data();
                    task.source_count = static_cast<int>(lists.sources(group).size());
                    task.targets = lists.targets(group, group + 1).data();
                    task.target_count = static_cast<int>(lists.targets(group, group + 1).size());
                    microkernels_.spectral_products(task);
                    task.sums += task.target_count * task.sum_stride;
                }
            }
        }
        return sums;
    }

    void add_values(int plane, std::span<const placed_cell> targets, matrix& sums, block values) const {
        const int components = nodes_.kernel.target_components;
        matrix scratch = fourier_.scratch();
        for (int j = 0; j < sums.columns(); ++j) {
            double* to = &values(j % components * nodes_.target_nodes.size(), targets[j / components].index);
            fourier_.add_backward(plane, sums.column(j), to, scratch);
        }
    }

    const basis& nodes_;
    std::span<const matrix> tables_;
    const kernels::table& microkernels_;
    surface_transform fourier_;
};

}  // namespace

std::vector<matrix> fft_tables(const cell_kernel& kernel, int order, team& builders) {
    return builders.tables_of(kernel.source_components,
                              [&](int component) { return transfer_spectra(kernel, order, component); });
}

std::unique_ptr<m2l_operator> fft_m2l(const basis& nodes, std::span<const matrix> tables,
                                      const kernels::table& microkernels) {
    return std::make_unique<fft_translator>(nodes, tables, microkernels);
}

}  // namespace halofmm::farfield
