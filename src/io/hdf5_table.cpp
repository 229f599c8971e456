#include "src/io/hdf5_table.hpp"

#include <algorithm>

#include "src/io/array_columns.hpp"
#include "src/io/collective.hpp"
#include "src/io/datasets.hpp"
#include "src/io/fields.hpp"
#include "src/io/strings.hpp"

namespace halofmm::io {
namespace {

constexpr const char* table_format = "halofmm table";
constexpr std::int64_t table_version = 1;

void check_table_version(const hdf5::file& file) {
    if (!file.has_attribute("format_version") || !file.has_attribute("format")) return;
    const auto version = file.attribute<std::int64_t>("format_version");
    if (version == table_version || file.text_attribute("format") != table_format) return;
    throw input_error(file.where() + ": has format version " + std::to_string(version) +
                      ", which needs a later halofmm");
}

std::vector<stored_array> arrays_at_root(const hdf5::file& file) {
    std::vector<stored_array> arrays;
    for (const std::string& path : file.dataset_names()) {
        const hdf5::dataset member = file.open_dataset(path);
        const hdf5::extents shape = member.shape();
        stored_array& array = arrays.emplace_back(stored_array{path, shape.empty() ? 0 : shape[0]});
        if (member.has_attribute("columns")) {
            const std::string list = member.text_attribute("columns");
            std::vector<std::string_view> columns;
            split_fields(list, ',', columns);
            array.columns = {columns.begin(), columns.end()};
        }
        array.width = array.columns.empty() ? width_of_shape(shape) : array.columns.size();
    }
    return arrays;
}

}  // namespace

table read_hdf5_table(MPI_Comm comm, const input_file& file, const column_request& request) {
    array_choice choice;
    std::vector<used_dataset> datasets;
    inspect_hdf5(comm, file.path(), [&](const hdf5::file& opened) {
        check_table_version(opened);
        const std::vector<stored_array> arrays = arrays_at_root(opened);
        if (std::ranges::all_of(arrays, [](const stored_array& array) { return array.width == 0; })) {
            file.refuse("is an HDF5 file with neither groups PartTypeN nor datasets " +
                        joined(request.wanted) + " at its root");
        }
        choice = choose_among_arrays(file, request, arrays, "an HDF5 table");
        for (std::size_t a = 0; a < arrays.size(); ++a) {
            if (!choice.uses[a].empty())
                datasets.push_back({arrays[a].name, arrays[a].width, choice.uses[a]});
        }
    });
    return read_datasets(comm, file.path(), datasets, std::move(choice.share));
}

void write_hdf5_table(MPI_Comm comm, const std::string& path, const std::vector<named_array>& arrays) {
    std::vector<dataset_share> datasets;
    datasets.reserve(arrays.size());
    for (const named_array& array : arrays)
        datasets.push_back(dataset_of(array.name, *array.source, array.first, array.width));
    write_datasets(comm, path, datasets, [&](const hdf5::file& file) {
        file.set_attribute("format", table_format);
        file.set_attribute("format_version", table_version);
        for (const named_array& array : arrays) {
            names columns;
            for (std::size_t c = 0; c < array.width; ++c) columns.push_back(array.column(c));
            file.open_dataset(array.name).set_attribute("columns", joined(columns, ","));
        }
    });
}

}  // namespace halofmm::io
