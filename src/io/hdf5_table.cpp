#include "src/io/hdf5_table.hpp"

#include <algorithm>
#include <iterator>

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

std::vector<dataset_columns> named_datasets(const hdf5::file& file) {
    std::vector<dataset_columns> found;
    for (const std::string& path : file.dataset_names()) {
        const hdf5::dataset member = file.open_dataset(path);
        if (member.has_attribute("columns")) {
            const std::string list = member.text_attribute("columns");
            std::vector<std::string_view> columns;
            split_fields(list, ',', columns);
            found.push_back({path, {columns.begin(), columns.end()}});
        } else if (member.shape().size() == 1) {
            found.push_back({path, {path}});
        }
    }
    return found;
}

names columns_in(const std::vector<dataset_columns>& datasets) {
    names all;
    for (const dataset_columns& member : datasets)
        all.insert(all.end(), member.columns.begin(), member.columns.end());
    return all;
}

/// Those whose columns have no names.
names other_datasets(const hdf5::file& file, const std::vector<dataset_columns>& named) {
    names others = file.dataset_names();
    for (const dataset_columns& member : named) std::erase(others, member.path);
    return others;
}

}  // namespace

table read_hdf5_table(MPI_Comm comm, const input_file& file, const column_request& request) {
    const auto choose = [&](const names& all) {
        return choose_fixed_columns(file, request, all, "an HDF5 table");
    };
    std::vector<dataset_columns> datasets;
    table share;
    inspect_hdf5(comm, file.path(), [&](const hdf5::file& opened) {
        check_table_version(opened);
        datasets = named_datasets(opened);
        if (datasets.empty())
            file.refuse("is an HDF5 file with neither groups PartTypeN nor datasets " +
                        joined(request.wanted));
        share = choose(columns_in(datasets)).empty_table();
        std::ranges::copy(other_datasets(opened, datasets), std::back_inserter(share.passed_over));
        const column_request chosen{.wanted = share.columns};
        std::erase_if(datasets, [&](const dataset_columns& member) {
            return count_wanted(chosen, member.columns) == 0;
        });
    });

    const table stored = read_datasets(comm, file.path(), datasets);
    together(comm, [&] {
        const column_choice chosen = choose(stored.columns);
        share.values.reserve(stored.rows() * share.width());
        for (std::size_t row = 0; row < stored.rows(); ++row) {
            for (const std::size_t place : chosen.places)
                share.values.push_back(stored.values[row * stored.width() + place]);
        }
    });
    return share;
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
