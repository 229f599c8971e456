#include "src/io/datasets.hpp"

#include <algorithm>
#include <bit>
#include <cstdint>

#include <halofmm/errors.hpp>

#include "mpi/comm/communicator.hpp"
#include "src/io/collective.hpp"
#include "src/io/draft.hpp"
#include "src/io/strings.hpp"

namespace halofmm::io {
namespace {

constexpr std::size_t rows_at_once = 1 << 14;
constexpr std::int64_t stored_size = 8;  // of a number

/// Makes the file without its values, and returns where each dataset's belong.
std::vector<std::int64_t> lay_out(hdf5::file file, const std::vector<dataset_share>& datasets,
                                  const std::vector<std::int64_t>& lengths, const hdf5_hook& describe) {
    std::vector<std::int64_t> offsets;
    for (std::size_t d = 0; d < datasets.size(); ++d) {
        const dataset_share& share = datasets[d];
        hdf5::extents shape{lengths[d]};
        if (share.width > 1) shape.push_back(static_cast<std::int64_t>(share.width));
        const auto type = share.whole_numbers ? hdf5::number_type::int64 : hdf5::number_type::float64;
        const hdf5::dataset made = file.create_dataset(share.path, type, shape);
        offsets.push_back(lengths[d] > 0 ? made.offset_in_file() : 0);
    }
    if (describe) describe(file);
    file.close();
    return offsets;
}

std::int64_t stored_bits(double value, bool whole_number) {
    constexpr double largest = 0x1p63 - 1024;
    if (!whole_number) return std::bit_cast<std::int64_t>(value);
    return static_cast<std::int64_t>(std::max(-largest, std::min(value, largest)));
}

void put_values(const dataset_share& share, const byte_sink& sink) {
    std::vector<std::int64_t> piece;
    for (std::size_t first = 0; first < share.rows; first += rows_at_once) {
        piece.clear();
        for (std::size_t row = first; row < std::min(first + rows_at_once, share.rows); ++row) {
            for (std::size_t c = 0; c < share.width; ++c)
                piece.push_back(stored_bits(share.value(row, c), share.whole_numbers));
        }
        sink({reinterpret_cast<const char*>(piece.data()), piece.size() * stored_size});
    }
}

void read_values(const hdf5::dataset& source, range rows, const used_dataset& used, table& share) {
    const std::size_t step = std::max<std::size_t>(4 * rows_at_once / used.width, 1);
    std::vector<double> piece;
    for (std::size_t first = 0; first < share.rows(); first += step) {
        const std::size_t count = std::min(step, share.rows() - first);
        piece.resize(count * used.width);
        source.read(piece, rows.begin + static_cast<std::int64_t>(first));
        for (std::size_t i = 0; i < count; ++i) {
            for (const auto [component, column] : used.uses)
                share.values[(first + i) * share.width() + column] = piece[i * used.width + component];
        }
    }
}

}  // namespace

dataset_share dataset_of(std::string path, const table& share, std::size_t first, std::size_t width) {
    return {std::move(path), share.rows(), width, [&share, first](std::size_t row, std::size_t column) {
                return share.values[row * share.width() + first + column];
            }};
}

// Rank 0 lays the file out through HDF5. The values then go straight to their places, from all ranks at once.
void write_datasets(MPI_Comm comm, const std::string& path, const std::vector<dataset_share>& datasets,
                    const hdf5_hook& describe) {
    std::vector<std::int64_t> lengths;
    std::vector<std::int64_t> first_rows;
    std::int64_t bytes = 0;
    for (const dataset_share& share : datasets) {
        lengths.push_back(sum_over(comm, static_cast<std::int64_t>(share.rows)));
        first_rows.push_back(sum_over_lower_ranks(comm, static_cast<std::int64_t>(share.rows)));
        bytes += lengths.back() * static_cast<std::int64_t>(share.width) * stored_size;
    }

    // HDF5 cannot close a file on a full disk, and then crashes at exit. So it must not meet one.
    constexpr std::int64_t room_for_descriptions = 1 << 17;
    draft file(comm, path);
    file.reserve(bytes + room_for_descriptions);
    std::vector<std::int64_t> offsets(datasets.size());
    together(comm, [&] {
        if (rank_in(comm) == 0)
            offsets = lay_out(hdf5::file::create(file.hidden_path(), path), datasets, lengths, describe);
    });
    MPI_Bcast(offsets.data(), static_cast<int>(offsets.size()), mpi::datatype<std::int64_t>(), 0, comm);

    // HDF5 emptied the file when it opened it, which gave the room back.
    std::int64_t end = 0;
    for (std::size_t d = 0; d < datasets.size(); ++d)
        end = std::max(end,
                       offsets[d] + lengths[d] * static_cast<std::int64_t>(datasets[d].width) * stored_size);
    file.reserve(end);

    together(comm, [&] {
        for (std::size_t d = 0; d < datasets.size(); ++d) {
            const auto row_size = static_cast<std::int64_t>(datasets[d].width) * stored_size;
            const auto size = static_cast<std::int64_t>(datasets[d].rows) * row_size;
            file.write(offsets[d] + first_rows[d] * row_size, size,
                       [&](const byte_sink& sink) { put_values(datasets[d], sink); });
        }
    });
    file.publish();
}

void inspect_hdf5(MPI_Comm comm, const std::string& path, const hdf5_hook& inspect) {
    together(comm, [&] { blaming_the_file([&] { inspect(hdf5::file::open(path)); }); });
}

hdf5::dataset open_rows(const hdf5::group& parent, const std::string& path, std::int64_t rows,
                        std::size_t width) {
    hdf5::dataset found = parent.open_dataset(path);
    const hdf5::extents shape = found.shape();
    const bool fits = shape == hdf5::extents{rows, static_cast<std::int64_t>(width)} ||
                      (width == 1 && shape == hdf5::extents{rows});
    if (!fits) {
        names extents;
        for (const std::int64_t extent : shape) extents.push_back(std::to_string(extent));
        throw input_error(found.where() + ": has the shape (" + joined(extents, ", ") + "), not " +
                          counted(rows, "row") + " of " +
                          counted(static_cast<std::int64_t>(width), "number"));
    }
    found.check_stored();
    return found;
}

table read_datasets(MPI_Comm comm, const std::string& path, const std::vector<dataset_columns>& datasets) {
    table share;
    std::vector<used_dataset> used;
    for (const auto& [name, columns] : datasets) {
        used.push_back({name, columns.size(), {}});
        for (std::size_t c = 0; c < columns.size(); ++c) {
            used.back().uses.push_back({c, share.width()});
            share.columns.push_back(columns[c]);
        }
    }
    return read_datasets(comm, path, used, std::move(share));
}

table read_datasets(MPI_Comm comm, const std::string& path, const std::vector<used_dataset>& datasets,
                    table share) {
    inspect_hdf5(comm, path, [&](const hdf5::file& file) {
        const hdf5::extents shape = file.open_dataset(datasets.at(0).path).shape();
        const std::int64_t length = shape.empty() ? 0 : shape[0];
        std::vector<hdf5::dataset> sources;
        sources.reserve(datasets.size());
        for (const used_dataset& used : datasets)
            sources.push_back(open_rows(file, used.path, length, used.width));
        const range rows = share_of({0, length}, comm);
        for (const hdf5::dataset& source : sources) source.check_sources(rows.begin, rows.end);
        share.values.resize((rows.end - rows.begin) * share.width());
        for (std::size_t d = 0; d < datasets.size(); ++d) read_values(sources[d], rows, datasets[d], share);
    });
    return share;
}

}  // namespace halofmm::io
