// HDF5 datasets whose rows are spread over the ranks. Calls that take a communicator are collective.
// None needs parallel HDF5.
#pragma once

#include <mpi.h>

#include <cstddef>
#include <cstdint>
#include <functional>
#include <string>
#include <vector>

#include <halofmm/errors.hpp>

#include "src/io/array_columns.hpp"
#include "src/io/table.hpp"
#include "src/support/hdf5/hdf5.hpp"

namespace halofmm::io {

/// This rank's rows of a dataset, which follow those of the lower ranks.
struct dataset_share {
    std::string path;  ///< within the file, as in "PartType1/Coordinates"
    std::size_t rows = 0;
    std::size_t width = 1;  ///< 1 makes the dataset one-dimensional
    std::function<double(std::size_t row, std::size_t column)> value;
    bool whole_numbers = false;  ///< stored as int64, not float64
};

/// `width` neighbouring columns of `share`, which must outlive the result.
dataset_share dataset_of(std::string path, const table& share, std::size_t first, std::size_t width);

/// Must not communicate.
using hdf5_hook = std::function<void(const hdf5::file&)>;

/// Replaces the file at `path` in one step. All ranks list the same datasets. `describe` runs on rank 0 once
/// the datasets exist, to add groups and attributes.
void write_datasets(MPI_Comm comm, const std::string& path, const std::vector<dataset_share>& datasets,
                    const hdf5_hook& describe);

/// A dataset, and the names that its columns shall have.
struct dataset_columns {
    std::string path;
    names columns;
};

/// Runs `inspect` on every rank. Whatever fails is an input_error.
void inspect_hdf5(MPI_Comm comm, const std::string& path, const hdf5_hook& inspect);

/// An equal share of the rows of datasets of one length, side by side. Throws input_error for a faulty file.
table read_datasets(MPI_Comm comm, const std::string& path, const std::vector<dataset_columns>& datasets);

/// A dataset with `width` numbers in a row, of which some are wanted.
struct used_dataset {
    std::string path;
    std::size_t width;
    std::vector<component_use> uses;
};

/// The same, into the columns of `share`, which has no values yet.
table read_datasets(MPI_Comm comm, const std::string& path, const std::vector<used_dataset>& datasets,
                    table share);

/// Refuses a dataset unless it has this shape and all its values, apart from those that other files
/// hold for it: see hdf5::dataset::check_sources.
hdf5::dataset open_rows(const hdf5::group& parent, const std::string& path, std::int64_t rows,
                        std::size_t width);

/// Returns `read()`. When HDF5 fails to read, the file is at fault.
template <class Read>
auto blaming_the_file(Read read) {
    try {
        return read();
    } catch (const error& failure) {
        throw input_error(failure.what());
    }
}

}  // namespace halofmm::io
