// M2L as a convolution. There is a table for each entry of the kernel's matrix, the target's component
// running fastest. Its columns are the chunks of the spectrum, and each holds that chunk of all places.
#include "src/farfield/interpolated/operators/fourier.hpp"
#include "src/farfield/interpolated/operators/m2l.hpp"

namespace halofmm::farfield {
namespace {

using kernels::spectrum_chunk;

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
